"""The standard workloads' tables. Peers are told the columns, as a Millrace job is, so none spends time guessing."""

import re
from collections import namedtuple

from queries import standard_query

Table = namedtuple("Table", ["path", "format", "columns", "delimiter"])

RECORDS = "id INT, text STRING, value DOUBLE"
CLICKS = "user_id INT, page STRING, clicked_at TIMESTAMP, seconds INT"
USERS = "user_id INT, name STRING, country STRING"

FILES = {
    "records": ("records.csv", RECORDS),
    "lefts": ("left.csv", RECORDS),
    "rights": ("right.csv", RECORDS),
    "groups": ("groups.csv", "id1 STRING, id2 STRING, id3 STRING, id4 INT, id5 INT, id6 INT, v1 INT, v2 INT, v3 DOUBLE"),
    "measurements": ("measurements.csv", "name STRING, degrees DOUBLE"),
    "lines": ("words.txt", "line STRING"),
    "logs": ("events.jsonl", "country STRING, amount DOUBLE"),
    "clicks": ("clicks.csv", CLICKS),
    "days": ("clicks/*/*.csv", CLICKS),
    "users": ("users.csv", USERS),
    "members": ("members.csv", USERS),
    "links": ("links.csv", "source INT, target INT"),
}

TPCH = {
    "lineitem": """l_orderkey INT, l_partkey INT, l_suppkey INT, l_linenumber INT, l_quantity DOUBLE,
        l_extendedprice DOUBLE, l_discount DOUBLE, l_tax DOUBLE, l_returnflag STRING, l_linestatus STRING, l_shipdate DATE,
        l_commitdate DATE, l_receiptdate DATE, l_shipinstruct STRING, l_shipmode STRING, l_comment STRING""",
    "orders": """o_orderkey INT, o_custkey INT, o_orderstatus STRING, o_totalprice DOUBLE, o_orderdate DATE,
        o_orderpriority STRING, o_clerk STRING, o_shippriority INT, o_comment STRING""",
    "customer": """c_custkey INT, c_name STRING, c_address STRING, c_nationkey INT, c_phone STRING, c_acctbal DOUBLE,
        c_mktsegment STRING, c_comment STRING""",
    "supplier": """s_suppkey INT, s_name STRING, s_address STRING, s_nationkey INT, s_phone STRING, s_acctbal DOUBLE,
        s_comment STRING""",
    "part": """p_partkey INT, p_name STRING, p_mfgr STRING, p_brand STRING, p_type STRING, p_size INT, p_container STRING,
        p_retailprice DOUBLE, p_comment STRING""",
    "nation": "n_nationkey INT, n_name STRING, n_regionkey INT, n_comment STRING",
    "region": "r_regionkey INT, r_name STRING, r_comment STRING",
}


def tables_of(job, data):
    """The tables that a workload's query names."""
    extension = "parquet" if job.startswith("tpch-parquet/") or job == "few-orders" else "csv"
    files = {**FILES, **{name: (f"{name}.{extension}", columns) for name, columns in TPCH.items()}}
    words = set(re.findall(r"\w+", standard_query(job)))
    return {
        name: Table(
            path=f"{data}/{file}",
            format=file.split(".")[-1],
            columns=dict(column.split() for column in columns.split(",")),
            delimiter=";" if name == "measurements" else ",",
        )
        for name, (file, columns) in files.items()
        if name in words
    }
