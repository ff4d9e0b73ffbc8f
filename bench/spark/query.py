"""Spark queries in a process of their own: query.py DATA_FOLDER CORES API JOB ANSWER_FILE [API JOB ANSWER_FILE]...

Each answer is written as JSON lines, and the seconds that it took after start-up go to standard output.
"""

import json
import sys
import time

from pyspark.sql import SparkSession

import crime
import movies
import rdd
import taxi

APIS = {"dataframe": {**crime.JOBS, **taxi.JOBS, **movies.JOBS}, "rdd": rdd.JOBS}


def start(cores):
    settings = {
        "spark.driver.memory": "4g",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": str(2 * cores),
    }
    return SparkSession.builder.master(f"local[{cores}]").config(map=settings).getOrCreate()


def write(job, result, answer):
    if job.startswith("joins/"):
        # Too many rows to pull through the driver: the executors write a folder of parts.
        result.write.json(answer, mode="overwrite")
        return
    rows = result if isinstance(result, list) else [row.asDict() for row in result.collect()]
    with open(answer, "w", encoding="utf-8") as file:
        file.writelines(json.dumps(row, default=lambda moment: moment.isoformat()) + "\n" for row in rows)


def main(data, cores, *queries):
    spark = start(int(cores))
    for api, job, answer in zip(queries[0::3], queries[1::3], queries[2::3]):
        began = time.perf_counter()
        write(job, APIS[api][job](spark, data), answer)
        print(time.perf_counter() - began, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
