/** Runs of letters in lower case, as in word-count. */
export const wordsOf = (line: string): string[] => line.toLowerCase().match(/\p{L}+/gu) ?? [];
