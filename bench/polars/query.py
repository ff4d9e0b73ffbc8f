"""One Polars query as a process of its own: query.py DATA_FOLDER JOB ANSWER_FILE"""

import sys

import polars as pl
import tpch
from tables import tables_of

TYPES = {"INT": pl.Int32, "DOUBLE": pl.Float64, "STRING": pl.String, "DATE": pl.Date}


def scan(table):
    schema = {name: TYPES[kind] for name, kind in table.columns.items()}
    if table.format == "parquet":
        # Its decimals would round products to two places.
        return pl.scan_parquet(table.path).with_columns(pl.col(pl.Decimal).cast(pl.Float64))
    if table.format == "jsonl":
        return pl.scan_ndjson(table.path, schema=schema)
    return pl.scan_csv(table.path, schema=schema, has_header=table.format == "csv", separator=table.delimiter)


def join_large(lefts, rights):
    left = lefts.rename({"text": "left_text", "value": "left_value"})
    return left.join(rights.rename({"text": "right_text", "value": "right_value"}), on="id")


def group_unique(groups):
    return groups.group_by("id1", "id2", "id3", "id4", "id5", "id6").agg(pl.sum("v3"), count=pl.len())


def stations(measurements):
    degrees = pl.col("degrees")
    return measurements.group_by("name").agg(least=degrees.min(), mean=degrees.mean(), most=degrees.max()).sort("name")


def words(lines):
    return lines.select(word=pl.col("line").str.split(" ")).explode("word").group_by("word").agg(count=pl.len())


JOBS = {
    "sort": lambda records: records.sort("text"),
    "join-large": join_large,
    "group-unique": group_unique,
    "group-median": lambda groups: groups.group_by("id4", "id5").agg(median=pl.median("v3")),
    "group-text": lambda groups: groups.group_by("id3").agg(pl.sum("v1"), pl.mean("v3")),
    "stations": stations,
    "words": words,
    "events": lambda logs: logs.group_by("country").agg(events=pl.len(), amount=pl.sum("amount")),
    "to-parquet": lambda lineitem: lineitem,
    **tpch.JOBS,
}


def main(data, job, answer):
    result = JOBS[job.split("/")[-1]](**{name: scan(table) for name, table in tables_of(job, data).items()})
    if answer.endswith(".parquet"):
        result.sink_parquet(answer, compression="snappy")
    else:
        result.sink_csv(answer)


if __name__ == "__main__":
    main(*sys.argv[1:])
