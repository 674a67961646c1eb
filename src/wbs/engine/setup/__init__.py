"""From the place tables, or a spreadsheet, to configured stations."""
