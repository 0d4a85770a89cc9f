import re
from pathlib import Path

import bpy
import pytest

from fish_school_modifier import cast, operators
from simcore.shots import settings
from tests.addon.directing.scenes import add_predator, run_script

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLES = {
    f"{page.stem} {number}": source
    for page in sorted(DOCS.glob("*.md"))
    for number, source in enumerate(
        re.findall(r"```python\n(import bpy\n.*?)```", page.read_text("utf-8"), re.DOTALL), 1
    )
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_as_it_stands_and_makes_a_school(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PWD", str(tmp_path))  # where Blender takes a relative path from
    if "register()" in (source := EXAMPLES[name]):  # a whole script, which must also exit cleanly
        source += "\nprint('schools:', sum(o.fish_school.format_version for o in bpy.data.objects))"
        assert re.search("schools: [1-9]", run_script(source, cwd=tmp_path))
    else:
        monkeypatch.chdir(tmp_path)
        exec(source, {})
        assert cast.schools_in(bpy.context.scene)


def test_the_scripting_page_lists_every_operator_and_property_of_the_add_on(own):
    every = [p for owner in (own, add_predator()) for p in owner.bl_rna.properties]
    names = {p.identifier for p in every if p.is_runtime and not p.is_hidden}
    names |= {cls.bl_idname.partition(".")[2] for cls in operators.CLASSES} | {"active_predator"}
    in_reference = {name.partition(".")[0] for name in settings.SCHOOL | settings.PREDATOR}
    listed = re.findall(r"`(\w+)[`(]", (DOCS / "scripting.md").read_text("utf-8"))
    assert not names - in_reference - set(listed) - {"name"}  # Blender gives every group one
