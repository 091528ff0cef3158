import type { Target } from '../../../targets/target.js';
import { at } from './indent.js';
import type { Plan, Stop } from './plan.js';
import { watchText } from './watch-text.js';

/** A harness that gives the second thread its turn at each stop. */
export function interruptionText(
  { stops, after }: Plan & { style: 'interruption' },
  initial: readonly string[],
  call: string,
  target: Target,
): string {
  const cases = (lines: (stop: Stop) => string[]): string =>
    stops.map((stop, number) => `  case ${number}:\n${at(4, [...lines(stop), 'break;'])}`).join('');
  const watch = ({ place, onlyWrites }: Stop): string =>
    `demo_watch(${place.address}, ${place.size}, ${onlyWrites ? 'PROT_READ' : 'PROT_NONE'});`;
  const everyTurn = [
    '/* Without every turn of the second thread, the values below would say nothing. */',
    `if (demo_state.stop < ${stops.length}) return 2;`,
  ];
  return `${watchText(target)}/* What the second thread does at each stop. */
static void *demo_other(void *unused) {
  switch (demo_state.stop) {
${cases(({ action }) => action)}  }
  return unused;
}

static void demo_await_stop(void) {
  demo_state.page = 0;
  switch (demo_state.stop) {
${cases((stop) => [watch(stop)])}  }
}

static void demo_give_turn(void) {
  pthread_t other;
  if (pthread_create(&other, 0, demo_other, 0) || pthread_join(other, 0)) exit(2);
  demo_state.stop += 1;
  demo_await_stop();
}

static void demo_accessed(void) {
  /* For each stop: which access it is, counted from the stop before. */
  static const int counts[] = {${stops.map(({ count }) => count).join(', ')}};
  demo_state.count += 1;
  if (demo_state.count == counts[demo_state.stop]) demo_give_turn();
}

/* A loop that no longer makes its access never gets to the stop. The second thread then acts all the same. */
static void demo_timed_out(int number) {
  demo_protect(PROT_READ | PROT_WRITE);
  if (demo_state.stop >= ${stops.length}) demo_signalled(number);
  demo_give_turn();
  demo_protect(demo_state.protection);
  alarm(2);
}

int main(void) {
${at(2, initial)}  demo_catch_signals();
  signal(SIGALRM, demo_timed_out);
  demo_await_stop();
  alarm(2);
  demo_protect(demo_state.protection);
  ${call}
  demo_state.protection = PROT_READ | PROT_WRITE;
  demo_protect(demo_state.protection);
  alarm(0);
${at(2, after.length > 0 ? [...everyTurn, ...after] : ['puts("ok: it has ended");'])}  return 0;
}
`;
}
