export const KB = 1024;
export const MB = 1024 * KB;
export const GB = 1024 * MB;

const UNITS: Record<string, number> = { B: 1, KB, MB, GB };

/** Bytes in `64KB` or `1.5GB`; undefined for anything else. Only 0 may go without a unit. */
export function parseSize(text: string): number | undefined {
  if (text === '0') return 0;
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([KMG]?B)$/.exec(text.toUpperCase()) ?? [];
  return unit === undefined ? undefined : Math.round(Number(amount) * UNITS[unit]);
}

export function formatSize(bytes: number): string {
  const unit = bytes >= GB ? 'GB' : bytes >= MB ? 'MB' : bytes >= KB ? 'KB' : 'B';
  const amount = bytes / UNITS[unit];
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${unit}`;
}

/** 1234567 as `1,234,567`. `toLocaleString` would cost every run 20 ms to load its locale data. */
export const formatCount = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

/** `1 row`, `2,000 rows`. */
export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function formatDuration(milliseconds: number): string {
  const seconds = milliseconds / 1000;
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
  return `${Math.floor(Math.round(seconds) / 60)} min ${Math.round(seconds) % 60} s`;
}
