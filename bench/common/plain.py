"""Word count and the plain- workloads as Python functions, step for step as in bench/workloads.

Spark's RDDs and mrjob both run these. A mapper takes a line's cells and the side input. No cell is quoted or empty.
"""

from collections import namedtuple
from functools import reduce
from operator import add

Job = namedtuple(
    "Job", ["columns", "mappers", "reducer", "combiner", "sorts_values", "side_file"], defaults=[None, False, None]
)

USER, CLICK = 0, 1
HEADERS = {
    "measurements.csv": "name;degrees",
    "groups.csv": "id1,id2,id3,id4,id5,id6,v1,v2,v3",
    "clicks.csv": "user_id,page,clicked_at,seconds",
    "users.csv": "user_id,name,country",
}
DELIMITERS = {"measurements.csv": ";", "words.txt": " "}


def line_mapper(job, file, side):
    """The function from a line of `file` to its pairs."""
    mapper, header, delimiter = job.mappers[file], HEADERS.get(file), DELIMITERS.get(file, ",")
    return lambda line: () if line == header else mapper(line.split(delimiter), side)


def read_countries(path):
    """The only side input: each member's country."""
    with open(path, encoding="utf-8") as lines:
        next(lines)
        return {int(user): country for user, _name, country in (line.rstrip("\n").split(",") for line in lines)}


def csv_line(row):
    return ",".join(map(str, row))


def total(key, values):
    yield key, sum(values)


def map_station(cells, _side):
    degrees = float(cells[1])
    yield cells[0], (degrees, degrees, degrees, 1)


def merged(a, b):
    return min(a[0], b[0]), max(a[1], b[1]), a[2] + b[2], a[3] + b[3]


def reduce_station(name, summaries):
    low, high, degrees, n = reduce(merged, summaries)
    yield name, low, degrees / n, high


def added(a, b):
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def reduce_group(id3, sums):
    v1, v3, n = reduce(added, sums)
    yield id3, v1, v3 / n


def mean(user, seconds):
    all_seconds = n = 0
    for each in seconds:
        all_seconds += each
        n += 1
    yield user, all_seconds / n


def look_up(cells, countries):
    country = countries.get(int(cells[0]))
    if country is not None:
        yield country, int(cells[3])


def pair_up(user, rows):
    countries = []
    for tag, value in rows:
        if tag == USER:
            countries.append(value)
        else:
            for country in countries:
                yield user, country, value


JOBS = {
    "words": Job("word,count", {"words.txt": lambda words, _: [(word, 1) for word in words]}, total, add),
    "plain-stations": Job("name,least,mean,most", {"measurements.csv": map_station}, reduce_station, merged),
    "plain-group-text": Job(
        "id3,v1,v3", {"groups.csv": lambda row, _: [(row[2], (int(row[6]), float(row[8]), 1))]}, reduce_group, added
    ),
    "plain-no-combiner": Job("user_id,seconds", {"clicks.csv": lambda row, _: [(int(row[0]), int(row[3]))]}, mean),
    "plain-broadcast": Job("country,seconds", {"clicks.csv": look_up}, total, add, side_file="members.csv"),
    "plain-repartition": Job(
        "user_id,country,seconds",
        {
            "users.csv": lambda row, _: [(int(row[0]), (USER, row[2]))],
            "clicks.csv": lambda row, _: [(int(row[0]), (CLICK, int(row[3])))],
        },
        pair_up,
        sorts_values=True,
    ),
}
