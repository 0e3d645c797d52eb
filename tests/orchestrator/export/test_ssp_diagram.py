"""An SSP opens as a diagram that can be read, and its period reaches OMSimulator."""

import re
import zipfile
from collections import defaultdict
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outgas
from outgas_orchestrator.export import ssp
from outgas_orchestrator.export.diagram import HALF, layout
from outgas_orchestrator.scenario.scenario import load
from support import CLARIFIER, EXAMPLES, ROOT, outgas_command, write


def numbers(element, *names):
    return [float(element.get(name)) for name in names]


def drawn(plant):
    """As a tool would read it: the boxes, and for each line its points and the connections that it stands for."""
    scenario = load(plant, days=1)
    root = ElementTree.fromstring(ssp.structure(scenario, *ssp.system(scenario, defaultdict(float))))
    boxes, ends, lines = {}, {}, defaultdict(list)
    for component in root.iterfind(".//{*}Component"):
        x1, y1, x2, y2 = boxes[component.get("name")] = numbers(
            component.find("{*}ElementGeometry"), "x1", "y1", "x2", "y2"
        )
        for connector in component.iterfind(".//{*}Connector"):
            x, y = numbers(connector.find("{*}ConnectorGeometry"), "x", "y")
            ends[component.get("name"), connector.get("name")] = round(x1 + x * (x2 - x1)), round(y1 + y * (y2 - y1))
    for connection in root.iterfind(".//{*}Connection"):
        start, end = (
            (connection.get(f"{side}Element"), connection.get(f"{side}Connector")) for side in ("start", "end")
        )
        corners = [
            corner
            for geometry in connection
            for corner in zip(*(map(float, geometry.get(axis).split()) for axis in ("pointsX", "pointsY")), strict=True)
        ]
        lines[ends[start], *corners, ends[end]].append((start, end))
    return boxes, lines


def assert_clear(boxes, lines):
    """No box touches another, and each line runs at right angles and through no box."""
    for (a1, b1, a2, b2), (x1, y1, x2, y2) in combinations(boxes, 2):
        assert a2 < x1 or x2 < a1 or b2 < y1 or y2 < b1
    for line in lines:
        for (a1, b1), (a2, b2) in pairwise(line):
            assert (a1 == a2) != (b1 == b2)
            for x1, y1, x2, y2 in boxes:
                assert max(a1, a2) <= x1 or x2 <= min(a1, a2) or max(b1, b2) <= y1 or y2 <= min(b1, b2), line


@pytest.mark.parametrize("plant", ["urban", EXAMPLES / "two-lanes.toml"], ids=["urban", "two lanes"])
def test_the_connections_lie_in_few_clear_lines(plant):
    boxes, lines = drawn(plant)
    assert_clear(boxes.values(), lines)
    assert sum(map(len, lines.values())) > 450 and len(lines) < 3 * len(boxes)
    water_line = [boxes[name] for name in ("influent", "bypass", "primary", "reactor", "settler", "effluent")]
    assert water_line == sorted(water_line) and len({box[1] for box in water_line}) == 1
    assert boxes["digester"][1] < boxes["reactor"][1] < boxes["accountant"][1]


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from("abcdef"), st.sampled_from("abcdef")), max_size=8, unique=True))
def test_any_links_are_drawn_clear_of_the_boxes(links):
    diagram = layout("abcdef", links)
    lines = [diagram.route(source, (100, 0), target, (-100, 0)) for source, target in links]
    assert_clear([(x - HALF, y - HALF, x + HALF, y + HALF) for x, y in diagram.boxes.values()], lines)
    for (source, target), line in zip(links, lines, strict=True):
        (x1, y1), (x2, y2) = diagram.boxes[source], diagram.boxes[target]
        assert (line[0], line[-1]) == ((x1 + HALF, y1), (x2 - HALF, y2))


@pytest.mark.usefixtures("in_tmp_path")
def test_a_build_gives_the_times_that_omsimulator_must_be_told():
    done = outgas_command(
        "build", write("p.toml", CLARIFIER), "--native", "--ssp", "--start", 10, "--days", 0.5, "--inputs"
    )
    assert "--startTime=864000 --stopTime=907200" in done.stderr
    assert done.stdout.split()[-1].endswith("p.ssp"), "standard output has only the paths"
    with zipfile.ZipFile("fmu/p.ssp") as archive:
        root = ElementTree.fromstring(archive.read("SystemStructure.ssd"))
    assert numbers(root.find("{*}DefaultExperiment"), "startTime", "stopTime") == [864000, 907200]
    assert root.find(".//{*}Component[@name='primary']//{*}Connector[@name='f_PS']").get("kind") == "input"


def test_the_manuals_omsimulator_command_runs_the_days_that_it_builds():
    manual = (ROOT / "docs" / "fmi.md").read_text()
    days, stop = re.search(r"--ssp --days (\d+).*\nOMSimulator --stopTime=(\d+) .*\.ssp", manual).groups()
    assert int(stop) == int(days) * 86400
    assert all("--stopTime=" in line for line in manual.splitlines() if line.startswith("OMSimulator --"))


def test_an_ssp_of_fmi_3_is_refused():
    with pytest.raises(outgas.InputError, match="holds no FMUs of FMI 3"):
        outgas.build("bsm1", ssp=True, fmi=3)
