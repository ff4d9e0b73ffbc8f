"""Writes the answers that DuckDB's TPC-H extension publishes for a scale, if any, as qN.csv: answers.py SCALE FOLDER"""

import csv
import sys

import duckdb
from queries import load_extension

# Random text, which each TPC-H generator draws in its own way.
FILLER = {"c_address", "c_comment"}


def main(scale, folder):
    connection = duckdb.connect()
    load_extension(connection, "tpch")
    answers = connection.execute("SELECT query_nr, answer FROM tpch_answers() WHERE scale_factor = ?", [float(scale)])
    for number, answer in answers.fetchall():
        rows = [line.split("|") for line in answer.splitlines()]
        with open(f"{folder}/q{number}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([cell for cell, name in zip(row, rows[0]) if name not in FILLER] for row in rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
