import json

import pytest

from mission_exec import load_map

from support import MAPS, needs_reference_maps, reference_maps

pytestmark = needs_reference_maps


@pytest.mark.slow
@pytest.mark.parametrize("entry", reference_maps(), ids=lambda entry: entry["name"])
def test_goto_arrives_without_contact_by_a_short_way(folder, entry):
    path, start = MAPS / entry["yaml"], ",".join(map(str, entry["start"]))
    assert load_map(path).counts() == entry["cells"]
    done = folder.command("run", "goto", "--map", path, f"--start={start}", "--set", f"goal={entry['goal']}", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["outcome"], result["collisions"]) == (0, "success", 0)
    assert result["pose"][:2] == pytest.approx(entry["goal"], abs=0.2)
    assert result["path_m"] <= 1.2 * entry["path_m"]
