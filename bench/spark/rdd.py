"""Three of the queries as map and reduce functions, the nearest thing in Spark to a Millrace job."""

import csv
from operator import add

TIME, DESCRIPTION, AGE, PREMISES = 3, 9, 11, 15


def count_crimes(spark, data, text, key_of):
    """Counts by `key_of(row)`, most first. Only the lines that hold `text` are parsed, and a key of None is left out."""
    lines = spark.sparkContext.textFile(f"{data}/Crime_Data*.csv")
    keys = lines.mapPartitions(lambda part: map(key_of, csv.reader(line for line in part if text in line)))
    return sorted(keys.filter(bool).countByValue().items(), key=lambda pair: (-pair[1], pair[0]))


def street_day_parts(spark, data):
    def part_of(row):
        if row[PREMISES] != "STREET" or not row[TIME]:
            return None
        time = int(row[TIME])
        if time < 500 or time >= 2100:
            return "night"
        return "morning" if time < 1200 else "afternoon" if time < 1700 else "evening"

    return [{"part": part, "crimes": count} for part, count in count_crimes(spark, data, "STREET", part_of)]


def age_groups(spark, data):
    groups = [(65, "elderly"), (25, "adults"), (18, "young adults"), (1, "children")]

    def group_of(row):
        if "AGGRAVATED ASSAULT" not in row[DESCRIPTION]:
            return None
        age = int(row[AGE] or 0)
        return next((name for youngest, name in groups if age >= youngest), "unknown")

    counts = count_crimes(spark, data, "AGGRAVATED ASSAULT", group_of)
    return [{"age_group": group, "victims": count} for group, count in counts]


def generous_users(spark, data):
    def excess_over_three(line):
        user, _movie, rating, _timestamp = line.split(",")
        return user, float(rating) - 3

    excesses = spark.sparkContext.textFile(f"{data}/ratings.csv").map(excess_over_three).reduceByKey(add, 4)
    counts = excesses.map(lambda pair: pair[1] > 0).countByValue()
    users = counts[True] + counts[False]
    return [{"users": users, "generous": counts[True], "percent": 100 * counts[True] / users}]


JOBS = {
    "crime/street-day-parts": street_day_parts,
    "crime/age-groups": age_groups,
    "movies/generous-users": generous_users,
}
