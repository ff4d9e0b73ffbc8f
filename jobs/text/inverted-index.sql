-- In which files does each word occur?
SELECT word, json_group_array(file ORDER BY file) AS files
FROM (SELECT DISTINCT text AS word, file FROM texts, matches(unicode_lower(line), '\p{L}+'))
GROUP BY word
ORDER BY word;
