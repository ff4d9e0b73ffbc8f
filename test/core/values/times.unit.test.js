import fc from 'fast-check';
import { CalendarDate, DateTime, Instant } from 'millrace';
import { expect, test } from 'vitest';

test('times agree with Date in reading, writing and adding', () => {
  const moments = fc.date({ min: new Date(-8e15), max: new Date(8e15), noInvalidDate: true });
  const property = fc.property(moments, fc.integer({ min: -999, max: 999 }), fc.integer(), (date, days, seconds) => {
    const instant = Instant.from(date.toISOString());
    expect([instant, instant.toDate(), Instant.from(String(instant))]).toStrictEqual([
      Instant.from(date),
      date,
      instant,
    ]);
    const later = instant.add({ days, seconds });
    expect(later.epochMilliseconds).toBe(date.getTime() + 1000 * (86_400 * days + seconds));
    expect(later.subtract({ days, seconds })).toStrictEqual(instant);
    expect(String(CalendarDate.from(date))).toBe(date.toISOString().split('T')[0]);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('of gives a time of the class that it is called on', () => {
  const written = [CalendarDate, DateTime, Instant].map((Class) => String(Class.of(2024, 3, 17)));
  expect(written).toEqual(['2024-03-17', '2024-03-17T00:00:00', '2024-03-17T00:00:00Z']);
});

test.each([
  [Instant, '2024-03-17T00:30:00.123456789+05:30', '2024-03-16T19:00:00.123456789Z'],
  [Instant, '2024-03-17 23:30 -0100', '2024-03-18T00:30:00Z'],
  [DateTime, '2024-03-17T00:30+05:30', '2024-03-17T00:30:00'],
  [DateTime, '2024-03-17', '2024-03-17T00:00:00'],
  [CalendarDate, '2024-02-29T23:00:00-08:00', '2024-02-29'],
])('%o reads %s', (Class, text, written) => {
  expect([Class.from(text).constructor, String(Class.from(text))]).toEqual([Class, written]);
});

test.each([
  [() => CalendarDate.from('2023-02-29'), 'There is no 2023-02-29'],
  [() => CalendarDate.from('01/02/2024'), 'ISO 8601'],
  [() => DateTime.from(null), 'ISO 8601'],
  [() => Instant.from('2024-03-17T12:00'), 'no offset'],
  [() => Instant.from(new Date('never')), 'invalid Date'],
  [() => CalendarDate.of(2024, 1, 1).add({ hours: 1 }), 'whole days'],
  [() => DateTime.of(2024, 1, 1).add({ day: 1 }), 'not "day"'],
  [() => DateTime.of(2024, 1, 1).add({ days: 0.5 }), 'whole days'],
  [() => DateTime.of(2024, 1, 1).add(1), '{ days: 1 }'],
  [() => DateTime.of(2024, 1, 1).add({ days: undefined }), '{ days: 1 }'],
  [() => DateTime.of(2024, 1, 1).subtract(new Date(0)), '{ days: 1 }'],
  // Temporal's Duration has its fields on its prototype.
  [() => DateTime.of(2024, 1, 1).add(Object.create({ days: 1 })), 'a plain object'],
])('%s is refused', (make, message) => {
  expect(make).toThrow(message);
});
