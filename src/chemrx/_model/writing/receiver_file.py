"""Saves a trained or tuned receiver, in the format that its file name asks for."""

from pathlib import Path

from chemrx._errors import InputError
from chemrx._files import PathLike, new_file, write_new
from chemrx._model.reading.load import from_text
from chemrx._model.writing import formats


def receiver_path(out: PathLike, *, overwrite: bool) -> Path:
    path = new_file(out, overwrite)
    if path.suffix.lower() not in (".ant", ".xml", ".sbml"):
        raise InputError(f"Cannot tell the format of {path.name}. End it in .ant or .xml.")
    return path


def save_receiver(path: Path, antimony: str, overwrite: bool) -> None:
    text = antimony
    if path.suffix.lower() != ".ant":
        text = formats.to_sbml(from_text(antimony, path), {}, {})
    write_new(path, text.encode(), overwrite)
