"""Times Saxon-HE on a document and queries, and checks cress's results against Saxon's.

Usage: peer.py DOCUMENT [QUERY RESULT]...

Prints Saxon's version, then `wall cpu` in seconds for the load, then `wall cpu same|different` for
each query.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from xml.etree import ElementTree

from saxonche import PySaxonProcessor, PyXdmNode

RUNS = 3
LONG_SECONDS = 4.0

T = TypeVar("T")


def fastest(work: Callable[[], T]) -> tuple[T, float, float]:
    """The result, and the least wall and CPU times. Long work is run only once."""
    walls: list[float] = []
    cpus: list[float] = []
    while True:
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
        if len(walls) == RUNS or cpus[-1] > LONG_SECONDS:
            return result, min(walls), min(cpus)
        del result


def evaluate(saxon: PySaxonProcessor, document: PyXdmNode, query: str) -> str:
    processor = saxon.new_xquery_processor()
    processor.set_context(xdm_item=document)
    processor.set_property("!omit-xml-declaration", "yes")
    processor.set_property("!indent", "no")
    return processor.run_query_to_string(query_file=query) or ""


def canonical(fragment: str) -> str:
    return ElementTree.canonicalize(f"<r>{fragment.strip()}</r>")


def main(path: str, *pairs: str) -> None:
    saxon = PySaxonProcessor(license=False)
    print(saxon.version)
    document, wall, cpu = fastest(lambda: saxon.parse_xml(xml_file_name=path))
    print(wall, cpu)
    for query, ours in zip(pairs[::2], pairs[1::2]):
        result, wall, cpu = fastest(lambda: evaluate(saxon, document, query))
        same = canonical(result) == canonical(Path(ours).read_text(encoding="utf-8"))
        print(wall, cpu, "same" if same else "different")


if __name__ == "__main__":
    main(*sys.argv[1:])
