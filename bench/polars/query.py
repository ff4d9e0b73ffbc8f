"""One Polars query as a process of its own: query.py DATA_FOLDER JOB ANSWER_FILE"""

import sys

import polars as pl
import tpch
from tables import tables_of

TYPES = {"INT": pl.Int32, "DOUBLE": pl.Float64, "STRING": pl.String, "DATE": pl.Date, "TIMESTAMP": pl.Datetime}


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


def top_per_group(groups):
    return groups.group_by("id6").agg(pl.col("v3").top_k(2)).explode("v3")


def latest(clicks):
    return clicks.group_by("user_id").agg(pl.all().max_by("clicked_at"))


def ten_rounds(links):
    degrees = links.group_by("source").agg(degree=pl.len())
    shares = links.join(degrees, on="source").select("source", "target", share=1 / pl.col("degree")).collect().lazy()
    ranks = degrees.select(node="source", score=1.0)
    for _ in range(10):
        received = shares.join(ranks, left_on="source", right_on="node").group_by(node="target")
        ranks = received.agg(score=0.15 + 0.85 * (pl.col("share") * pl.col("score")).sum())
    return ranks


def skewed_join(clicks, users):
    return clicks.drop("clicked_at").join(users, on="user_id")


JOBS = {
    "sort": lambda records: records.sort("text"),
    "join-large": join_large,
    "group-unique": group_unique,
    "group-median": lambda groups: groups.group_by("id4", "id5").agg(median=pl.median("v3")),
    "group-text": lambda groups: groups.group_by("id3").agg(pl.sum("v1"), pl.mean("v3")),
    "stations": stations,
    "words": words,
    "events": lambda logs: logs.group_by("country").agg(events=pl.len(), amount=pl.sum("amount")),
    "top-per-group": top_per_group,
    "latest": latest,
    "small-files": lambda days: days.group_by("page").agg(pl.mean("seconds")),
    "ten-rounds": ten_rounds,
    "skewed-join": skewed_join,
    "few-orders": lambda lineitem: lineitem.filter(pl.col("l_orderkey").is_between(50_000, 60_000, closed="left")),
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
