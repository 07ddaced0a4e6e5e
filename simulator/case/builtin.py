"""The cases that come with levelgrid."""

from pathlib import Path

from ...errors import Fault, InputError, nearest, refuse_argument

FOLDER = Path(__file__).parents[2] / "cases"


def builtin_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}


def templates() -> dict[str, Path]:
    return {path.stem: path for path in sorted((FOLDER / "templates").glob("*.yaml"))}


def copy_template(template: str, file: Path) -> None:
    """Write a template or a built-in case to a new file."""
    known = builtin_cases() | templates()
    if template not in known:
        raise refuse_argument("template", f"There is no {template}. {nearest(str(template), known)}")
    text = known[template].read_bytes()
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        stream = file.open("xb")
    except OSError as error:
        reason = "It is there already, and is never overwritten" if file.exists() else error.strerror
        raise InputError(Fault("", f"{reason}. Choose another name.", str(file))) from None
    try:
        with stream:
            stream.write(text)
    except OSError:
        file.unlink()
        raise
