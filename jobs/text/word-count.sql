-- How often does each word occur? A word is a run of letters, in lower case.
SELECT text AS word, count(*) AS count
FROM texts, matches(unicode_lower(line), '\p{L}+')
GROUP BY word
ORDER BY count DESC, word;
