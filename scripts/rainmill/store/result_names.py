"""Users' names in the paths of results."""

import re


def folder_name(name: str) -> str:
    """The user's name as one path component. What a path would act on is percent-encoded."""
    risky = r'[\x00-\x1f/\\:*?"<>|%]|^\.|\.(?=(csv|html|json)$)'
    return re.sub(risky, lambda match: f"%{ord(match[0]):02X}", name)
