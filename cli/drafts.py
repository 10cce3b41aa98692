"""The draft of a recipe that a command leaves when it refuses a stranger's tables."""

from dataclasses import asdict
from itertools import count
from pathlib import Path

from ..formats.files import write_bytes
from ..formats.recipes.drafts import draft_text, is_unedited
from ..formats.recipes.shelf import Shelf
from ..formats.recipes.sketches import Sketcher, wants_recipe
from ..formats.tables.shop.reported import ShopContext
from ..records.errors import InputError


def leave_draft(
    error: InputError, path: Path, context: ShopContext, folder: Path, vehicles: int | None
) -> None:
    """If an `error` refuses a stranger's tables, write a draft to a `folder`, and note that."""
    bookings = context.reported.file
    is_of_bookings = bool(bookings and Path(error.file).is_relative_to(bookings))
    if not Path(error.file).is_relative_to(path) and not is_of_bookings:
        return
    if not is_of_bookings and (context.is_exact or not (context.sheets or wants_recipe(error))):
        return
    shelf = Shelf(Path(bookings) if bookings and is_of_bookings else path, glance=True)
    sketches = Sketcher(shelf, context, error.lines).sketches(
        "bookings" if is_of_bookings else "operations"
    )
    if not sketches:
        return
    choices = {} if is_of_bookings else asdict(context.hints) | {"vehicles": vehicles}
    asked = [name for name, _ in error.options]
    numbered = (folder / f"recipe.draft-{number}.toml" for number in count(2))
    target = folder / "recipe.draft.toml"
    while target.exists() and not is_unedited(target):
        target = next(numbered)
    try:
        write_bytes(target, draft_text(sketches, shelf, context.hints, choices, asked).encode())
        error.add_note(f"A draft of a recipe is in {target}. Edit it, and give it with --recipe.")
    except InputError as failure:
        error.add_note(f"A draft of a recipe {failure.cause} ({target}).")
