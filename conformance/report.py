from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from conformance.outcome import PASS, Outcome

Results = Mapping[str, Sequence[Outcome]]
"""The outcomes of each suite."""

_DIFFERENT_ANSWERS = ("wrong rows", "wrong schema", "wrong nullability", "should fail")
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _by_area(results: Results) -> dict[str, list[Outcome]]:
    areas = defaultdict(list)
    for suite, outcomes in results.items():
        for outcome in outcomes:
            areas[suite if outcome.area == suite else f"{suite}.{outcome.area}"].append(outcome)
    return areas


def table(results: Results) -> str:
    areas = _by_area(results)
    lines = [f"{'Area':<28}{'Pass':>7}{'Of':>7}{'Share':>8}  Failures"]
    for area, outcomes in [*sorted(areas.items()), ("all", [one for group in areas.values() for one in group])]:
        verdicts = Counter(outcome.verdict for outcome in outcomes)
        passed = verdicts.pop(PASS, 0)
        failures = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        lines.append(f"{area:<28}{passed:>7}{len(outcomes):>7}{passed / len(outcomes):>8.1%}  {failures}".rstrip())
    return "\n".join(lines)


def comparison(servers: Mapping[str, Results]) -> str:
    """For each server the share that passes, and how often it gives an answer that is not Spark's."""

    def cells(outcomes: Sequence[Outcome]) -> list[str]:
        if not outcomes:
            return ["not run", ""]
        different = sum(outcome.verdict in _DIFFERENT_ANSWERS for outcome in outcomes)
        share = f"{sum(outcome.passed for outcome in outcomes) / len(outcomes):.1%}"
        # A doctest only passes or fails.
        return [share, "" if any(outcome.verdict == "fails" for outcome in outcomes) else f"{different:,}"]

    areas = [_by_area(results) for results in servers.values()]
    for each in areas:
        for area in [area for area in each if area.startswith("doctests.")]:
            each.setdefault("doctests", []).extend(each.pop(area))
    header = ["Area", "Checks", *(f"{name}: {what}" for name in servers for what in ("pass", "different"))]
    rows = [
        [area, f"{len(outcomes):,}", *(cell for each in areas for cell in cells(each.get(area, [])))]
        for area, outcomes in sorted(areas[0].items())
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["-"] * len(header), *rows])


def write_junit(results: Results, path: Path) -> None:
    root = ElementTree.Element("testsuites", name="conformance")
    for area, outcomes in _by_area(results).items():
        failures = sum(not outcome.passed for outcome in outcomes)
        suite = ElementTree.SubElement(root, "testsuite", name=area, tests=str(len(outcomes)), failures=str(failures))
        for outcome in outcomes:
            case = ElementTree.SubElement(suite, "testcase", classname=area, name=outcome.name)
            if not outcome.passed:
                failure = ElementTree.SubElement(case, "failure", message=outcome.verdict)
                failure.text = _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], outcome.detail)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
