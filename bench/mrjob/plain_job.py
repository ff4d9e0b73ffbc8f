"""A job of common/plain.py as an MRJob. mrjob starts this file again for each task."""

import os
from functools import reduce

from mrjob.compat import jobconf_from_env
from mrjob.job import MRJob
from mrjob.protocol import TextValueProtocol
from mrjob.step import MRStep
from plain import JOBS, csv_line, line_mapper, read_countries


class PlainJob(MRJob):
    OUTPUT_PROTOCOL = TextValueProtocol

    def configure_args(self):
        super().configure_args()
        self.add_passthru_arg("--job")
        self.add_file_arg("--side")

    def sort_values(self):
        """Values are sorted as JSON text, which starts with the tag."""
        return JOBS[self.options.job].sorts_values

    def steps(self):
        self.job = JOBS[self.options.job]
        combiner = {"combiner": self.combine} if self.job.combiner else {}
        return [MRStep(mapper_init=self.start_map, mapper=self.map, reducer=self.reduce, **combiner)]

    def start_map(self):
        file = os.path.basename(jobconf_from_env("mapreduce.map.input.file"))
        self.pairs_of = line_mapper(self.job, file, self.options.side and read_countries(self.options.side))

    def map(self, _key, line):
        return self.pairs_of(line)

    def combine(self, key, values):
        yield key, reduce(self.job.combiner, values)

    def reduce(self, key, values):
        for row in self.job.reducer(key, values):
            yield None, csv_line(row)


if __name__ == "__main__":
    PlainJob.run()
