import { expect, test } from 'vitest';
import { becomes, checkText, kinds } from '../support/tools.js';

const stores = (place) =>
  `${becomes(`${place} = 1; __atomic_store_n(&a, 1, 3);`, `__atomic_store_n(&a, 1, 3); ${place} = 1;`)}`;

// Each fault lies beyond the thing in question, so it is found only if the run gets past that.
test.each([
  ['a function that it is given', `void f(void (*call)(void)) { call(); ${stores('x')} }`],
  ['the pointer that an undefined function returns', `int *make(void); void f(void) { *make() = 2; ${stores('x')} }`],
  [
    'a small structure to return',
    `struct two { long p, q; }; struct two f(int *p) { ${stores('*p')} return (struct two){1, 2}; }`,
  ],
  ['a wait on a volatile flag', `volatile int go; void test(void) { while (!go) {} ${stores('x')} }`],
  [
    'a function of libc that the optimiser inlines',
    `#include <arpa/inet.h>\nvoid f(void) { if (ntohl(x + 1) == 1 << 24) { ${stores('x')} } }`,
  ],
])('a fragment is checked in spite of %s', async (_, text) => {
  expect(kinds(await checkText(`int a, x;\n${text}`))).toEqual(['lost-store']);
});

test('no context gives a test-and-set flag a third value', async () => {
  const text = 'unsigned char flag; int x; void test(void) { while (__atomic_test_and_set(&flag, 2) == 1) {} x++; }';
  expect(await checkText(text)).toMatchObject({ verdict: 'valid' });
});
