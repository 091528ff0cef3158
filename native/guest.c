/* Linked into traced programs: the library functions that call back into the program, which the tracer cannot serve
 * from outside. It is compiled for the target, as C or as C++, and uses no headers. See src/compiler/libraries.ts. */
#ifdef __cplusplus
extern "C" {
#endif

typedef __SIZE_TYPE__ word;
typedef void (*destructor)(void *);
enum { KEYS = 64, HANDLERS = 1024, ROUNDS = 4, EAGAIN = 11, PT_GNU_EH_FRAME = 0x6474e550 };

/* The tracer serves these two as a lock. The first says whether the caller is the one to run the routine. */
int cmm_once_begin(void *control);
void cmm_once_end(void *control);

int pthread_once(void *control, void (*routine)(void)) {
  if (!cmm_once_begin(control)) return 0;
  routine();
  cmm_once_end(control);
  return 0;
}

void call_once(void *control, void (*routine)(void)) { pthread_once(control, routine); }

static destructor destructors[KEYS];
static unsigned keys;
static __thread void *values[KEYS];

int pthread_key_create(unsigned *key, destructor destroy) {
  if (keys == KEYS) return EAGAIN;
  destructors[*key = keys++] = destroy;
  return 0;
}

int pthread_key_delete(unsigned key) { return destructors[key] = 0, 0; }
void *pthread_getspecific(unsigned key) { return values[key]; }
int pthread_setspecific(unsigned key, void *value) { return values[key] = value, 0; }
int __pthread_key_create(unsigned *key, destructor destroy) { return pthread_key_create(key, destroy); }
int tss_create(unsigned *key, destructor destroy) { return pthread_key_create(key, destroy) ? 2 : 0; }
void tss_delete(unsigned key) { pthread_key_delete(key); }
void *tss_get(unsigned key) { return values[key]; }
int tss_set(unsigned key, void *value) { return pthread_setspecific(key, value); }

static __thread struct { destructor destroy; void *object; } objects[KEYS];
static __thread unsigned constructed;

int __cxa_thread_atexit_impl(destructor destroy, void *object, void *module) {
  if (constructed == KEYS) __builtin_trap();
  objects[constructed].destroy = destroy;
  objects[constructed++].object = object;
  return (void)module, 0;
}

static void destroy_objects(void) {
  while (constructed > 0) {
    constructed--;
    objects[constructed].destroy(objects[constructed].object);
  }
}

/* The scheduler calls this when a thread's routine has ended. */
void cmm_thread_exit(void) {
  unsigned round, key;
  destroy_objects();
  for (round = 0; round < ROUNDS; round++)
    for (key = 0; key < keys; key++) {
      void *value = values[key];
      values[key] = 0;
      if (value && destructors[key]) destructors[key](value);
    }
}

static struct { destructor run; void *argument; } handlers[HANDLERS];
static unsigned registered;
/* The tracer serves these two. */
void cmm_has_exit_handler(void);
void _exit(int status) __attribute__((noreturn));
/* The linker puts the functions with the attribute `destructor` between these. */
extern void (*const __fini_array_start[])(void), (*const __fini_array_end[])(void);

int __cxa_atexit(destructor run, void *argument, void *module) {
  if (registered == HANDLERS) return -1;
  cmm_has_exit_handler();
  handlers[registered].run = run;
  handlers[registered++].argument = argument;
  return (void)module, 0;
}
int __aeabi_atexit(void *argument, destructor run, void *module) { return __cxa_atexit(run, argument, module); }
int atexit(void (*run)(void)) { return __cxa_atexit((destructor)run, 0, 0); }

void exit(int status) {
  word left = __fini_array_end - __fini_array_start;
  destroy_objects();
  while (registered > 0) {
    registered--;
    handlers[registered].run(handlers[registered].argument);
  }
  while (left > 0) __fini_array_start[--left]();
  _exit(status);
}

/* The tracer calls this in place of `main`. A program that has no `main` gets a stub for it. */
int cmm_own_main(int count, char **arguments, char **environment) __asm__("main");
void cmm_main(int count, char **arguments, char **environment) { exit(cmm_own_main(count, arguments, environment)); }

/* The unwinder finds its tables through one of the two functions below. The program is the only module. */
extern const struct {
  unsigned char identity[16];
  unsigned short type, machine;
  unsigned version;
  word entry, segments, sections;
  unsigned flags;
  unsigned short size, segment_size, segment_count;
} __ehdr_start;

struct module { word base; const char *name, *segments; unsigned short segment_count; };

int dl_iterate_phdr(int (*visit)(struct module *, word, void *), void *data) {
  struct module module;
  module.base = 0;
  module.name = "";
  module.segments = (const char *)&__ehdr_start + __ehdr_start.segments;
  module.segment_count = __ehdr_start.segment_count;
  return visit(&module, sizeof module, data);
}

struct found { unsigned flags[2]; void *start, *end, *link_map; word tables; };

int _dl_find_object(void *address, struct found *found) {
  const char *segment = (const char *)&__ehdr_start + __ehdr_start.segments;
  unsigned left = __ehdr_start.segment_count;
  for (; left > 0 && *(const unsigned *)segment != PT_GNU_EH_FRAME; left--) segment += __ehdr_start.segment_size;
  if (left == 0) return -1;
  /* In both classes of ELF, a segment's address is its third word. */
  found->tables = ((const word *)segment)[2];
  return (void)address, 0;
}

/* libstdc++ is linked to throw through the two wrappers below. If nothing would catch an exception, they unwind the
 * whole stack, as a caller's handler would make the unwinder do. The tracer serves what follows. */
enum { END_OF_STACK = 5, AT_END_OF_STACK = 16 };
void cmm_uncaught(void);
int _Unwind_RaiseException(void *) __attribute__((weak)), _Unwind_Resume_or_Rethrow(void *) __attribute__((weak));
int _Unwind_ForcedUnwind(void *, int (*)(int, int), void *) __attribute__((weak));
/* Most programs have no unwinder, and on some targets a call of address 0 does not link. */
static struct {
  int (*raise)(void *), (*rethrow)(void *), (*force)(void *, int (*)(int, int), void *);
} unwinder = {_Unwind_RaiseException, _Unwind_Resume_or_Rethrow, _Unwind_ForcedUnwind};

static int stop(int version, int actions) {
  if (actions & AT_END_OF_STACK) cmm_uncaught();
  return (void)version, 0;
}

static int unwind(int why, void *exception) { return why == END_OF_STACK ? unwinder.force(exception, stop, 0) : why; }
int __wrap__Unwind_RaiseException(void *exception) { return unwind(unwinder.raise(exception), exception); }
int __wrap__Unwind_Resume_or_Rethrow(void *exception) { return unwind(unwinder.rethrow(exception), exception); }

#ifdef __cplusplus
}
#endif
