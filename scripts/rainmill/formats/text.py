"""Text as people save it."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    """From the first four bytes. A log may begin with zeros, which are not UTF-16."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in start[:4] and any(start[:2]):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return encoding


def decode(content: bytes) -> str:
    """Unicode by its byte-order mark, else UTF-8, else Windows-1252. Lines end in LF."""
    try:
        text = content.decode(encoding_of(content[:4]))
    except UnicodeDecodeError:
        text = "".join(map(_line, content.splitlines(keepends=True)))
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _line(line: bytes) -> str:
    """Files that were joined can have lines of both kinds."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
