import { match } from '../src/index.js';

// Parsing and matching against trace length, with the fault at the start, at the end or absent.
function traces(events: number, faulty: (round: number, rounds: number) => boolean): [string, string] {
  const rounds = events / 5;
  const text = (subject: boolean): string =>
    Array.from({ length: rounds }, (_, i) => {
      const again = subject ? '' : `load x+${4 * (i % 1000)} 4 ${i}\n`;
      return `lock m\nstore x+${4 * (i % 1000)} 4 ${i}\n${again}unlock m\nrmw a 4 ${i} ${i + 1} ${subject && faulty(i, rounds) ? 'relaxed' : 'release'}\n`;
    }).join('');
  return [text(false), text(true)];
}

const FAULTS: Record<string, Parameters<typeof traces>[1]> = {
  start: (i) => i === 0,
  end: (i, rounds) => i === rounds - 1,
  absent: () => false,
};
for (const [name, faulty] of Object.entries(FAULTS)) {
  const [short, long] = [50_000, 200_000].map((events) => {
    const pair = traces(events, faulty);
    const began = process.cpuUsage();
    const { verdict } = match(...pair);
    const { user, system } = process.cpuUsage(began);
    return { verdict, seconds: (user + system) / 1e6 };
  });
  console.log(
    `fault ${name}: ${long.verdict}, 200,000 events in ${long.seconds.toFixed(1)} CPU s, ${(long.seconds / short.seconds).toFixed(1)} times 50,000`,
  );
}
console.log(`peak ${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB`);
