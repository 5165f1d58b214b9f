"""Makes editable installs of the user's checkout import from the harness's worktree instead.

Python runs this at start-up, after the .pth files. It then takes itself off sys.path, and runs the
sitecustomize module that it hid, if there is one.
"""
import os
import sys

HERE = os.path.dirname(os.path.abspath(__file__))


def read(path):
    with open(path, "rb") as file:
        data = file.read()
    return os.fsdecode(data) if hasattr(os, "fsdecode") else data


def is_inside(folder, path):
    return (path + "/").startswith(folder.rstrip("/") + "/")


def relocate(path):
    """Where a path of the checkout is in the worktree. Any other path stays as it is."""
    real = os.path.realpath(path)
    # Python itself, or a user's packages, may be installed inside the checkout.
    if not os.path.isabs(path) or any(is_inside(folder, real) for folder in INSTALLATIONS):
        return path
    for checkout in CHECKOUTS:
        if is_inside(checkout, real):
            return WORKTREE + real[len(checkout):]
    return path


def listed_folders(site_packages):
    """The folders that .pth files list. Python has skipped those that a sandbox hides."""
    for name in sorted(os.listdir(site_packages)):
        file = os.path.join(site_packages, name)
        if name.endswith(".pth") and os.access(file, os.R_OK):
            for line in read(file).splitlines():
                if line.strip() and not line.startswith(("#", "import ", "import\t")):
                    yield os.path.join(site_packages, line.rstrip())


def relocate_search_path():
    sites = [path for path in sys.path if path.endswith("-packages") and os.access(path, os.R_OK)]
    sys.path[:] = [relocate(path) for path in sys.path if path != HERE]
    for site_packages in sites:
        for folder in listed_folders(site_packages):
            moved = relocate(folder)
            if moved != folder and moved not in sys.path:
                sys.path.append(moved)


def relocate_finders():
    """setuptools, and the editables package for hatch and PDM, keep a table of modules' paths."""
    for name, module in list(sys.modules.items()):
        if name.startswith("__editable__"):
            tables = [getattr(module, "MAPPING", {}), getattr(module, "NAMESPACES", {})]
        elif name == "editables.redirector":
            tables = [module.RedirectingFinder._redirections]
        else:
            continue
        for table in tables:
            for key, paths in table.items():
                table[key] = list(map(relocate, paths)) if isinstance(paths, list) else relocate(paths)


FOLDERS = read(os.path.join(HERE, "folders")).split("\0")
WORKTREE, CHECKOUTS = FOLDERS[0], FOLDERS[1:]
INSTALLATIONS = [WORKTREE] + [
    folder
    for folder in map(
        os.path.realpath,
        [sys.prefix, getattr(sys, "base_prefix", sys.prefix), os.path.expanduser("~/.local")],
    )
    if not any(is_inside(folder, checkout) for checkout in CHECKOUTS)
]

relocate_search_path()
relocate_finders()

this_module = sys.modules.pop("sitecustomize")
try:
    import sitecustomize  # noqa: F401
except ImportError:
    sys.modules["sitecustomize"] = this_module
