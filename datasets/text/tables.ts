import { textLines } from 'millrace';

export const texts = textLines({
  dataset: 'text',
  file: '*.txt',
  source: 'any plain text in UTF-8, such as the books at gutenberg.org',
});
