import { InvalidArgumentError } from 'commander';

const SECONDS_IN: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

export function duration(text: string): number {
  const parts = /^(\d+(\.\d+)?[smhd])+$/.test(text) ? [...text.matchAll(/([\d.]+)(\w)/g)] : [];
  const seconds = /^\d+(\.\d+)?$/.test(text)
    ? Number(text)
    : parts.reduce((sum, [, count, unit]) => sum + Number(count) * SECONDS_IN[unit], 0);
  if (seconds > 0) return seconds;
  throw new InvalidArgumentError('It must be a time such as 90s, 45m, 8h or 1h30m.');
}
