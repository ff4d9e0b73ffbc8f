"""SQL files in which views come first, and each query follows a line `-- job: NAME`."""

import re
from importlib.util import find_spec
from pathlib import Path

BENCH = Path(__file__).parent.parent

# These workloads ask another's question, with plain map and reduce functions.
SAME_QUESTION = {"plain-stations": "stations", "plain-group-text": "group-text", "plain-broadcast": "join-small"}


def sections(file):
    """The text before the first query, and the queries by name."""
    views, *rest = re.split(r"^-- job: (.*)$", (BENCH / file).read_text(encoding="utf-8"), flags=re.MULTILINE)
    return views, dict(zip(rest[0::2], rest[1::2]))


def standard_query(job):
    """One text serves TPC-H in both formats, and both DuckDB and Spark."""
    return sections("common/workloads.sql")[1][SAME_QUESTION.get(job, job.split("/")[-1])]


def literal(text):
    return "'" + str(text).replace("'", "''") + "'"


def load_extension(connection, name):
    """Loads a DuckDB extension from its Python package, so that nothing is downloaded."""
    [package] = find_spec(f"duckdb_extension_{name}").submodule_search_locations
    [file] = Path(package).glob(f"extensions/*/{name}.duckdb_extension")
    connection.execute(f"LOAD {literal(file)}")
