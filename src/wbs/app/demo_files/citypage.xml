<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up city page. The demonstration fills in one for each of its towns and languages. -->
<siteData>
  <location><name code="{code}">{town}</name><region>{town}</region></location>
  <currentConditions>
    <dateTime zone="UTC"><day name="{weekday}"/><timeStamp>{utc}</timeStamp></dateTime>
    <dateTime zone="{zone}"><timeStamp>{local}</timeStamp></dateTime>
    <condition>{sky}</condition><temperature>{temperature}</temperature>
    <wind><speed>20</speed><direction>SW</direction></wind>
  </currentConditions>
  <forecastGroup>
    <dateTime zone="UTC"><timeStamp>{utc}</timeStamp></dateTime>
    <dateTime zone="{zone}"><timeStamp>{local}</timeStamp></dateTime>
    {periods}
  </forecastGroup>
</siteData>
