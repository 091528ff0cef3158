import { execa } from 'execa';
import { expect } from 'vitest';
import { checkText, needing, workspace } from '../support/tools.js';

const { cli, file, path } = workspace();

/** Each is an expression whose value C, POSIX or glibc's manual defines. They run in this order. */
const CALLS = String.raw`
printf("%5d|%-3s|%#x|%.2s|%c|%%|%hhd|%lu\n", -42, "a", 255, "abc", 'z', 300, 1ul << 20)
printf("%*d%.*f %g %e\n", -4, 1, 3, 2.5, 1e10, -0.5)
(printf("ab%n\n", &number), number)
printf("%p\n", (void *)0)
puts("text") >= 0
fputs("", stdout) >= 0
putchar(0x141)
fputc(-1, stdout)
fwrite("abcdef", 2, 3, stdout)
fwrite("abcdef", 0, 3, stdout)
fflush(stdout)
(errno = 0, !malloc(huge) && errno == ENOMEM)
(errno = 0, !calloc(huge / 4 + 2, 4) && errno == ENOMEM)
(block = malloc(4), *block = 7, !realloc(block, huge) && *block == 7)
realloc(block, 0) == 0
posix_memalign(&any, 12, 8)
posix_memalign(&any, 64, huge)
posix_memalign(&any, 256, 8) + (size_t)any % 256
strcmp("a", "\xff") < 0
memcmp("b", "a", 1) > 0
raise(0)
raise(-1) != 0
(errno = 0, getauxval(999) + errno)
nanosleep(&wrong, 0) * errno
thrd_sleep(&wrong, 0)
pthread_mutex_trylock(&plain)
pthread_mutex_trylock(&plain)
pthread_mutex_timedlock(&plain, &past)
pthread_mutex_timedlock(&plain, &wrong)
pthread_mutex_destroy(&plain)
pthread_cond_timedwait(&condition, &plain, &past)
pthread_cond_timedwait(&condition, &plain, &wrong)
pthread_mutex_unlock(&plain)
pthread_mutexattr_init(&attributes) + pthread_mutexattr_settype(&attributes, 99)
(pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK), pthread_mutex_init(&checked, &attributes))
pthread_mutex_unlock(&checked)
pthread_cond_wait(&condition, &checked)
(pthread_mutex_lock(&checked), pthread_mutex_lock(&checked))
(pthread_mutex_lock(&recursive), pthread_mutex_trylock(&recursive))
(pthread_mutex_unlock(&recursive), pthread_mutex_unlock(&recursive), pthread_mutex_unlock(&recursive))
(pthread_rwlock_rdlock(&shared), pthread_rwlock_tryrdlock(&shared))
pthread_rwlock_trywrlock(&shared)
(pthread_rwlock_unlock(&shared), pthread_rwlock_unlock(&shared), pthread_rwlock_wrlock(&shared), pthread_rwlock_rdlock(&shared))
(pthread_spin_init(&spin, 0), pthread_spin_lock(&spin), pthread_spin_trylock(&spin))
pthread_barrier_init(&barrier, 0, 0)
(mtx_init(&standard, mtx_timed), mtx_lock(&standard), mtx_trylock(&standard))
mtx_timedlock(&standard, &past)
(mtx_init(&again, mtx_plain | mtx_recursive), mtx_lock(&again), mtx_trylock(&again))`
  .trim()
  .split('\n');

const PRELUDE = `#define _GNU_SOURCE
${['errno', 'pthread', 'signal', 'stdio', 'stdlib', 'string', 'sys/auxv', 'threads'].map((name) => `#include <${name}.h>`).join('\n')}
pthread_mutex_t plain, checked, recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
pthread_cond_t condition; pthread_rwlock_t shared; pthread_spinlock_t spin; pthread_barrier_t barrier;
pthread_mutexattr_t attributes; mtx_t standard, again;
struct timespec past = {1, 0}, wrong = {1, 1000000000};
size_t huge = -1; int number, *block; void *any; int results[${CALLS.length}];
void test(void) {
${CALLS.map((call, i) => `  results[${i}] = ${call};`).join('\n')}
}
`;

let real;
async function realResults() {
  const main = `int main(void) { test(); for (int i = 0; i < ${CALLS.length}; i++) fprintf(stderr, "%d\\n", results[i]); }`;
  await execa('gcc', ['-w', '-fno-builtin', '-pthread', file('real.c', PRELUDE + main), '-o', path('real')]);
  return (await execa(path('real'))).stderr.split('\n').map((value, i) => `${CALLS[i]} = ${value}`);
}

for (const cc of ['gcc', 'aarch64-linux-gnu-gcc', 'arm-linux-gnueabihf-gcc', 'powerpc-linux-gnu-gcc']) {
  needing(cc)(`the served functions return what glibc's do, under ${cc}`, async () => {
    const reference = (await cli(['trace', '-', '--reference', '--cc', `${cc} -fno-builtin`], { input: PRELUDE }))
      .stdout;
    const served = [...reference.matchAll(/^store +results\S* +4 (\w+)/gm)];
    expect(served.map(([, value], i) => `${CALLS[i]} = ${Number(value) | 0}`)).toEqual(await (real ??= realResults()));
  });
}

needing('clang-22')('a failing allocation that the compiler removes is no finding', async () => {
  const text = '#include <stdlib.h>\nint failed; void test(void) { failed = !malloc(-1); }';
  expect((await checkText(text, { cc: 'clang-22' })).verdict).toBe('inconclusive');
});

needing('aarch64-linux-gnu-gcc')('the real libm and the real snprintf link on AArch64', async () => {
  const text = `#include <math.h>
#include <stdio.h>
double x = 2.5; char text[16];
void test(void) { x = sqrt(fabs(x)); snprintf(text, sizeof text, "%d", x > 1); }`;
  const { verdict, reason } = await checkText(text, { cc: 'aarch64-linux-gnu-gcc', contexts: 2 });
  expect([reason, verdict]).toEqual([undefined, 'valid']);
});
