// What changes a routine's frame, and none of its accesses.

import type { Routine } from '../tree.js';
import type { Unit } from './unit.js';

/** The empty assembly keeps the compiler from knowing the size, and from dropping the memory. */
const FRAMES: Record<NonNullable<Routine['frame']>, string[]> = {
  alloca: [
    'unsigned room = 24;',
    '__asm__("" : "+r"(room));',
    '__asm__ __volatile__("" :: "r"(__builtin_alloca(room)));',
  ],
  aligned: ['__attribute__((aligned(64))) char room[64];', '__asm__ __volatile__("" :: "r"(room));'],
};

export const frameLines = ({ frame }: Routine): string[] => (frame ? FRAMES[frame] : []);

const ifCoroutines = (...lines: string[]): string[] => ['#if __cpp_impl_coroutine', ...lines, '#endif'];

/** Makes a coroutine of the statements, which a new thread resumes between the two parts. Before C++20 they just run. */
export function asCoroutine(unit: Unit, before: readonly string[], after: readonly string[]): string[] {
  unit.prologue.add(ifCoroutines('#include <coroutine>', '#include <pthread.h>').join('\n'));
  const job = `${unit.prefix}Job`;
  const types = ifCoroutines(
    `struct ${job} { struct promise_type {`,
    `  ${job} get_return_object() { return {std::coroutine_handle<promise_type>::from_promise(*this).address()}; }`,
    '  std::suspend_never initial_suspend() { return {}; }',
    '  std::suspend_never final_suspend() noexcept { return {}; }',
    '  void return_void() {}',
    '  void unhandled_exception() {}',
    '}; void *frame; };',
  );
  unit.types.set(job, types.join('\n'));
  return [
    ...ifCoroutines(`${job} job = []() -> ${job} {`),
    ...before,
    ...ifCoroutines('co_await std::suspend_always{};'),
    ...after,
    ...ifCoroutines(
      '}();',
      'pthread_t other;',
      'auto resume = [](void *frame) -> void * { std::coroutine_handle<>::from_address(frame).resume(); return 0; };',
      'pthread_create(&other, 0, resume, job.frame);',
      'pthread_join(other, 0);',
    ),
  ];
}
