"""One Spark query as a process of its own: query.py DATA_FOLDER CORES API JOB ANSWER_FILE

The seconds that it took after start-up go to standard output.
"""

import json
import sys
import time

from pyspark.sql import SparkSession

import crime
import movies
import plain_rdd
import rdd
import standard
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
    """Where there may be too many rows to pull through the driver, the executors write a folder of parts."""
    if answer.endswith(".parquet"):
        result.write.parquet(answer)
    elif answer.endswith(".csv"):
        result.write.csv(answer, header=True, escape='"', ignoreLeadingWhiteSpace=False, ignoreTrailingWhiteSpace=False)
    elif job.startswith("joins/"):
        result.write.json(answer)
    else:
        rows = result if isinstance(result, list) else [row.asDict() for row in result.collect()]
        with open(answer, "w", encoding="utf-8") as file:
            file.writelines(json.dumps(row, default=lambda moment: moment.isoformat()) + "\n" for row in rows)


def main(data, cores, api, job, answer):
    spark = start(int(cores))
    began = time.perf_counter()
    bundled = APIS[api].get(job)
    if api == "rdd" and not bundled:
        plain_rdd.write(spark, data, job, answer)
    else:
        write(job, bundled(spark, data) if bundled else standard.answer(spark, data, job), answer)
    print(time.perf_counter() - began, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
