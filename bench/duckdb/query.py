"""One DuckDB query as a process of its own: query.py DATA_FOLDER CORES JOB ANSWER_FILE"""

import sys

import duckdb
from queries import literal, load_extension, sections, standard_query
from tables import tables_of

SQL_FILES = {"crime": "crime", "taxi": "taxi", "movies": "movies", "joins": "movies"}


def scan(table):
    path = literal(table.path)
    if table.format == "parquet":
        return f"read_parquet({path})"
    if table.format == "jsonl":
        return f"read_ndjson({path}, columns = {table.columns})"
    dialect = f"header = {table.format == 'csv'}, delim = '{table.delimiter}', quote = '\"', escape = '\"'"
    return f"read_csv({path}, auto_detect = false, {dialect}, columns = {table.columns})"


def prepare_standard(connection, job, data):
    for name, table in tables_of(job, data).items():
        connection.execute(f"CREATE VIEW {name} AS FROM {scan(table)}")
    return standard_query(job).replace("explode(", "unnest(")


def prepare_bundled(connection, job, data):
    views, queries = sections(f"duckdb/{SQL_FILES[job.split('/')[0]]}.sql")
    connection.execute(f"SET preserve_insertion_order = false; SET VARIABLE data = {literal(data)}; {views}")
    if job in queries:
        return queries[job]
    # Only the queries that need the extension pay for loading it.
    load_extension(connection, "spatial")
    views, queries = sections("duckdb/spatial.sql")
    connection.execute(views)
    return queries[job]


def main(data, cores, job, answer):
    connection = duckdb.connect(config={"threads": cores, "autoinstall_known_extensions": False})
    prepare = prepare_bundled if job.split("/")[0] in SQL_FILES else prepare_standard
    query = prepare(connection, job, data)
    connection.execute(f"COPY ({query}) TO {literal(answer)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
