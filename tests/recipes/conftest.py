import logging

import pytest

from ambro.scenarios import read_shop


@pytest.fixture
def cooked(tmp_path, caplog):
    """Saves a recipe beside some files, of which a name without a suffix is CSV, and reads it."""
    caplog.set_level(logging.INFO)

    def read(recipe, hints=None, **files):
        for name, text in files.items():
            (tmp_path / (name if "." in name else f"{name}.csv")).write_text(text, "utf-8")
        (tmp_path / "recipe.toml").write_text(recipe, "utf-8")
        return read_shop(tmp_path / "recipe.toml", **hints or {})

    return read
