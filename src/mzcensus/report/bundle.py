"""JavaScript modules joined into one script, which a page can carry inline and name by its hash.

It understands `import { a, b } from "./other.js";` and `export` before a function, class or constant.
"""

import base64
import hashlib
import re
from pathlib import Path

ASSETS = Path(__file__).parent / "assets"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.MULTILINE)


def bundle(entry: Path) -> str:
    """The module and all that it imports, each in a scope of its own."""
    names: dict[Path, str] = {}
    pieces = ['"use strict";']

    def add(path: Path) -> str:
        if path not in names:
            names[path] = name = f"module{len(names)}"
            source = path.read_text(encoding="utf-8")
            body = _IMPORT.sub(lambda found: f"const {found[1]} = {add((path.parent / found[2]).resolve())};", source)
            exported, body = ", ".join(own[1] for own in _EXPORT.findall(body)), _EXPORT.sub(r"\1", body)
            pieces.append(f"const {name} = (() => {{\n{body}return {{ {exported} }};\n}})();")
        return names[path]

    add(entry.resolve())
    return "\n".join(pieces)


def policy_hash(text: str) -> str:
    """How a Content-Security-Policy allows this one inline script or style sheet."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
