"""Lists a release's public names: `python tests/interface/released_names.py COMMIT`.

A function has its parameters, with `=` after the optional ones. A tuple has its fields.
"""

import ast
import subprocess
import sys


def git(*arguments):
    return subprocess.check_output(["git", *arguments], text=True)


def parameters(function):
    plain, named = function.args.posonlyargs + function.args.args, function.args.kwonlyargs
    required = len(plain) - len(function.args.defaults)
    words = [p.arg + "=" * (number >= required) for number, p in enumerate(plain)]
    return [word for word in words if word not in ("self", "cls")] + [f"*{p.arg}" for p in named]


def lines_of(body, prefix):
    for node in body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and prefix.endswith(":"):
            targets = getattr(node, "targets", None) or [node.target]
            names = (n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name))
            yield from (prefix + name for name in names if name[0] != "_")
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef) or node.name[0] == "_":
            continue
        elif isinstance(node, ast.FunctionDef):
            yield " ".join([prefix + node.name, *parameters(node)])
        else:
            yield " ".join([prefix + node.name, *constructor(node)])
            yield from lines_of(node.body, f"{prefix}{node.name}.")


def constructor(node):
    for member in node.body:
        if getattr(member, "name", "") == "__init__":
            return parameters(member)
    is_record = "NamedTuple" in map(ast.unparse, node.bases) or (
        node.decorator_list and not node.bases
    )
    fields = [member for member in node.body if isinstance(member, ast.AnnAssign) and is_record]
    return [field.target.id + "=" * bool(field.value) for field in fields]


if __name__ == "__main__":
    for path in git("ls-tree", "-r", "--name-only", sys.argv[1], "scripts").split():
        if path.endswith(".py") and "__main__" not in path:
            module = path[len("scripts/rainmill/") : -3].replace("/", ".")
            body = ast.parse(git("show", f"{sys.argv[1]}:{path}")).body
            for line in lines_of(body, f"{module.removesuffix('__init__').rstrip('.')}:"):
                print(line)
