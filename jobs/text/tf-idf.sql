-- How much does each word set a file apart? Its share of the file's words, times ln(files / files that have it).
WITH uses AS (
  SELECT text AS word, file, count(*) AS times
  FROM texts, matches(unicode_lower(line), '\p{L}+')
  GROUP BY word, file
)
SELECT word, file,
  1.0 * times / sum(times) OVER (PARTITION BY file)
    * ln(1.0 * (SELECT count(DISTINCT file) FROM uses) / count(*) OVER (PARTITION BY word)) AS tf_idf
FROM uses
ORDER BY word, file;
