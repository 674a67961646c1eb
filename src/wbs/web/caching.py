"""Answers that a client may keep, as long as it asks each time whether its copy still holds."""

from litestar import Response

from wbs.model.value import digest
from wbs.web.dependencies import AnyRequest


def unless_unchanged(
    request: AnyRequest, content: bytes, media_type: str, *, private: bool = False
) -> Response[bytes]:
    """Returns the content with its ETag, or 304 to a client that has it."""
    tag = f'"{digest(content)[:20]}"'
    headers = {"ETag": tag, "Cache-Control": "private, no-cache" if private else "no-cache"}
    if request.headers.get("if-none-match") == tag:
        return Response(b"", status_code=304, headers=headers)
    return Response(content, media_type=media_type, headers=headers)
