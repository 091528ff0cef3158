// Linux's numbers for the system calls that the tracer serves, from each port's <asm/unistd.h>.

/** Names by number. */
export type SystemCallTable = ReadonlyMap<number, string>;

const tableOf = (pairs: string): SystemCallTable =>
  new Map([...pairs.matchAll(/(\w+)=(\d+)/g)].map(([, name, number]) => [Number(number), name]));

export const X86_64_CALLS = tableOf(`
  read=0 write=1 open=2 close=3 fstat=5 poll=7 lseek=8 mmap=9 mprotect=10 munmap=11 brk=12 rt_sigaction=13
  rt_sigprocmask=14 ioctl=16 writev=20 access=21 sched_yield=24 mremap=25 madvise=28 nanosleep=35 getpid=39 exit=60
  fcntl=72 unlink=87 readlink=89 gettimeofday=96 getrlimit=97 getrusage=98 sysinfo=99 getuid=102 geteuid=107
  sigaltstack=131 prctl=157 gettid=186 futex=202 sched_setaffinity=203 sched_getaffinity=204 clock_gettime=228
  clock_getres=229 clock_nanosleep=230 exit_group=231 tgkill=234 openat=257 newfstatat=262 unlinkat=263
  readlinkat=267 faccessat=269 ppoll=271 prlimit64=302 getcpu=309 getrandom=318 membarrier=324 statx=332`);

export const I386_CALLS = tableOf(`
  exit=1 read=3 write=4 open=5 close=6 unlink=10 lseek=19 getpid=20 getuid=24 access=33 brk=45 geteuid=49 ioctl=54
  fcntl=55 getrlimit=76 getrusage=77 gettimeofday=78 readlink=85 mmap=90 munmap=91 fstat=108 sysinfo=116
  mprotect=125 _llseek=140 writev=146 sched_yield=158 nanosleep=162 mremap=163 poll=168 prctl=172 rt_sigaction=174
  rt_sigprocmask=175 sigaltstack=186 ugetrlimit=191 mmap2=192 fstat64=197 madvise=219 fcntl64=221 gettid=224
  futex=240 sched_setaffinity=241 sched_getaffinity=242 exit_group=252 clock_gettime=265 clock_getres=266
  clock_nanosleep=267 tgkill=270 openat=295 fstatat64=300 unlinkat=301 readlinkat=305 faccessat=307 ppoll=309
  getcpu=318 prlimit64=340 getrandom=355 membarrier=375 statx=383 clock_gettime64=403 clock_nanosleep_time64=407
  futex_time64=422`);

export const ARM_CALLS = tableOf(`
  exit=1 read=3 write=4 open=5 close=6 unlink=10 lseek=19 getpid=20 getuid=24 access=33 brk=45 geteuid=49 ioctl=54
  fcntl=55 getrusage=77 gettimeofday=78 readlink=85 munmap=91 fstat=108 sysinfo=116 mprotect=125 _llseek=140
  writev=146 sched_yield=158 nanosleep=162 mremap=163 poll=168 prctl=172 rt_sigaction=174 rt_sigprocmask=175
  sigaltstack=186 ugetrlimit=191 mmap2=192 fstat64=197 madvise=220 fcntl64=221 gettid=224 futex=240
  sched_setaffinity=241 sched_getaffinity=242 exit_group=248 clock_gettime=263 clock_getres=264 clock_nanosleep=265
  tgkill=268 openat=322 fstatat64=327 unlinkat=328 readlinkat=332 faccessat=334 ppoll=336 getcpu=345 prlimit64=369
  getrandom=384 membarrier=389 statx=397 clock_gettime64=403 clock_nanosleep_time64=407 futex_time64=422`);

export const GENERIC_64_CALLS = tableOf(`
  fcntl=25 ioctl=29 unlinkat=35 faccessat=48 openat=56 close=57 lseek=62 read=63 write=64 writev=66 ppoll=73
  readlinkat=78 newfstatat=79 fstat=80 exit=93 exit_group=94 futex=98 nanosleep=101 clock_gettime=113
  clock_getres=114 clock_nanosleep=115 sched_setaffinity=122 sched_getaffinity=123 sched_yield=124 tgkill=131
  sigaltstack=132 rt_sigaction=134 rt_sigprocmask=135 getrlimit=163 getrusage=165 prctl=167 getcpu=168
  gettimeofday=169 getpid=172 getuid=174 geteuid=175 gettid=178 sysinfo=179 brk=214 munmap=215 mremap=216 mmap=222
  mprotect=226 madvise=233 prlimit64=261 getrandom=278 membarrier=283 statx=291`);

export const GENERIC_32_CALLS = tableOf(`
  fcntl64=25 ioctl=29 unlinkat=35 faccessat=48 openat=56 close=57 read=63 write=64 writev=66 readlinkat=78 exit=93
  exit_group=94 sched_setaffinity=122 sched_getaffinity=123 sched_yield=124 tgkill=131 sigaltstack=132
  rt_sigaction=134 rt_sigprocmask=135 getrusage=165 prctl=167 getcpu=168 getpid=172 getuid=174 geteuid=175
  gettid=178 sysinfo=179 brk=214 munmap=215 mremap=216 mmap2=222 mprotect=226 madvise=233 prlimit64=261
  getrandom=278 membarrier=283 statx=291 clock_gettime64=403 clock_nanosleep_time64=407 futex_time64=422`);

export const POWER_32_CALLS = tableOf(`
  exit=1 read=3 write=4 open=5 close=6 unlink=10 lseek=19 getpid=20 getuid=24 access=33 brk=45 geteuid=49 ioctl=54
  fcntl=55 getrlimit=76 getrusage=77 gettimeofday=78 readlink=85 mmap=90 munmap=91 fstat=108 sysinfo=116
  mprotect=125 _llseek=140 writev=146 sched_yield=158 nanosleep=162 mremap=163 poll=167 prctl=171 rt_sigaction=173
  rt_sigprocmask=174 sigaltstack=185 ugetrlimit=190 mmap2=192 fstat64=197 fcntl64=204 madvise=205 gettid=207
  futex=221 sched_setaffinity=222 sched_getaffinity=223 exit_group=234 clock_gettime=246 clock_getres=247
  clock_nanosleep=248 tgkill=250 ppoll=281 openat=286 fstatat64=291 unlinkat=292 readlinkat=296 faccessat=298
  getcpu=302 prlimit64=325 getrandom=359 membarrier=365 statx=383 clock_gettime64=403 clock_nanosleep_time64=407
  futex_time64=422`);

export const POWER_64_CALLS = tableOf(`
  exit=1 read=3 write=4 open=5 close=6 unlink=10 lseek=19 getpid=20 getuid=24 access=33 brk=45 geteuid=49 ioctl=54
  fcntl=55 getrlimit=76 getrusage=77 gettimeofday=78 readlink=85 mmap=90 munmap=91 fstat=108 sysinfo=116
  mprotect=125 _llseek=140 writev=146 sched_yield=158 nanosleep=162 mremap=163 poll=167 prctl=171 rt_sigaction=173
  rt_sigprocmask=174 sigaltstack=185 ugetrlimit=190 madvise=205 gettid=207 futex=221 sched_setaffinity=222
  sched_getaffinity=223 exit_group=234 clock_gettime=246 clock_getres=247 clock_nanosleep=248 tgkill=250 ppoll=281
  openat=286 newfstatat=291 unlinkat=292 readlinkat=296 faccessat=298 getcpu=302 prlimit64=325 getrandom=359
  membarrier=365 statx=383`);

export const S390X_CALLS = tableOf(`
  exit=1 read=3 write=4 open=5 close=6 unlink=10 lseek=19 getpid=20 access=33 brk=45 ioctl=54 fcntl=55 getrusage=77
  gettimeofday=78 readlink=85 mmap=90 munmap=91 fstat=108 sysinfo=116 mprotect=125 writev=146 sched_yield=158
  nanosleep=162 mremap=163 poll=168 prctl=172 rt_sigaction=174 rt_sigprocmask=175 sigaltstack=186 getrlimit=191
  getuid=199 geteuid=201 madvise=219 gettid=236 futex=238 sched_setaffinity=239 sched_getaffinity=240 tgkill=241
  exit_group=248 clock_gettime=260 clock_getres=261 clock_nanosleep=262 openat=288 newfstatat=293 unlinkat=294
  readlinkat=298 faccessat=300 ppoll=302 getcpu=311 prlimit64=334 getrandom=349 membarrier=356 statx=379`);
