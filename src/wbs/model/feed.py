"""The settings of each kind of feed."""

from typing import TypeAlias

from wbs.model.value import Value


class _Feed(Value, frozen=True, kw_only=True, tag_field="kind"):
    stations: tuple[str, ...] = ()  # stations and groups that rely on it; empty is all
    warnings: bool = True  # whether its failure means that warnings may be missing


class FolderFeed(_Feed, frozen=True, tag="folder"):
    path: str


Feed: TypeAlias = FolderFeed
