const TIMES = [
  // 2027-01-01T04:08:30.123Z, also as file names and logs write it: 04_08_30, 04-08-30, 20270101T040830
  /(?<!\d)\d{4}[-/]?\d\d[-/]?\d\d[T _-]\d\d[:_.-]?\d\d[:_.-]?\d\d([.,_-]\d+)?Z?/,
  /(?<!\d)\d{1,2}:\d\d:\d\d([.,]\d+)?/,
  // Seconds since 1970, or thousandths, millionths or billionths of them
  /(?<![\d.])[12]\d{9}(\d{3}){0,3}(\.\d+)?(?!\d)/,
  /(?<![\d.])(\d+m ?)?\d+(\.\d+)? ?([mµn]?s|secs?|seconds?)\b/,
  /duration_ms:? [\d.]+/,
];
const TIME = new RegExp(TIMES.map(({ source }) => source).join('|'), 'g');

/** A text without its timestamps and durations, which differ between two runs of one command. */
export const withoutTimes = (text: string): string => text.replace(TIME, '');

/** Whether one ISO time is after another. If either is missing or invalid, it is not. */
export const isLater = (time?: string | null, than?: string | null): boolean =>
  Date.parse(time ?? '') > Date.parse(than ?? '');
