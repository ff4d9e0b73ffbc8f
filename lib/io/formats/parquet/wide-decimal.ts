/** Multiplying by it splits a double into two halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;

/** By how much `a * b` exceeds the double that is nearest to it (Dekker). */
function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/**
 * The double nearest to a two's complement integer of `width` bytes over an exact `divisor`, worked out to about 100
 * bits. NaN if it lies so near the middle of two doubles that this cannot tell.
 */
export function wideQuotient(
  view: DataView,
  at: number,
  width: number,
  isLittleEndian: boolean,
  divisor: number,
): number {
  // The integer is `high + low`.
  let high = view.getInt8(isLittleEndian ? at + width - 1 : at);
  let low = 0;
  for (let i = 1; i < width; i++) {
    const byte = view.getUint8(isLittleEndian ? at + width - 1 - i : at + i);
    const shifted = high * 256;
    high = shifted + byte;
    low = low * 256 + (byte - (high - shifted));
  }
  const quotient = high / divisor;
  const correction = (high - quotient * divisor - productError(quotient, divisor) + low) / divisor;
  const doubt = Math.abs(quotient) * 2 ** -85;
  const nearest = quotient + (correction + doubt);
  return nearest === quotient + (correction - doubt) ? nearest : Number.NaN;
}
