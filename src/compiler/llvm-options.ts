/**
 * The options of LLVM that add a pass, remove one or move a limit. None changes what a program means, or names a file.
 * The full Attributor is left out: it may drop the stores to an unread member of a static object, and a check takes
 * those for lost.
 */
export const LLVM_OPTIONS: readonly string[] = `
  -enable-gvn-hoist -enable-gvn-sink -enable-newgvn -enable-gvn-memoryssa -enable-load-pre=0 -enable-split-backedge-in-load-pre
  -enable-dfa-jump-thread -enable-loop-distribute -enable-loop-flatten -enable-loop-versioning-licm -enable-loopinterchange
  -enable-unroll-and-jam -enable-nontrivial-unswitch -enable-loop-simplifycfg-term-folding -enable-constraint-elimination=0
  -enable-merge-functions -enable-partial-inlining -enable-module-inliner -enable-jump-table-to-switch -hot-cold-split
  -attributor-enable=light -ir-outliner -extra-vectorizer-passes
  -enable-interleaved-mem-accesses -enable-early-exit-vectorization -force-vector-width=4 -force-vector-interleave=2
  -slp-threshold=-20 -unroll-threshold=1000 -unroll-count=2 -unroll-runtime -unroll-force-peel-count=1 -inline-threshold=0
  -inline-threshold=2000 -jump-threading-threshold=40 -phi-node-folding-threshold=16 -two-entry-phi-node-folding-threshold=32
  -bonus-inst-threshold=8 -hoist-common-insts -sink-common-insts -simplifycfg-merge-cond-stores-aggressively
  -speculate-unpredictables -disable-licm-promotion -disable-lsr -disable-cgp -disable-machine-licm -disable-machine-sink
  -disable-branch-fold -tail-dup-size=20 -tail-merge-size=1 -enable-aa-sched-mi -enable-misched=0 -enable-post-misched
  -misched-prera-direction=topdown -misched-postra -post-RA-scheduler
  -combiner-global-alias-analysis -combiner-stress-load-slicing -stress-early-ifcvt -x86-early-ifcvt -enable-ipra
  -enable-global-merge -enable-machine-outliner -enable-pipeliner -enable-ext-tsp-block-placement -sink-insts-to-avoid-spills
  -hoist-const-stores -fast-isel -regalloc=basic
`
  .trim()
  .split(/\s+/);

/** Switches off one pass, from clang 22. */
export const DISABLE_PASS = '-opt-disable';

/** More of that kind, which reports and tests ask for. A campaign does not draw them. */
const ALSO_HARMLESS = `
  -global-isel -global-isel-abort -polly -vectorize-loops -vectorize-slp -enable-epilogue-vectorization
  -epilogue-vectorization-force-VF -enable-masked-interleaved-mem-accesses -force-target-instruction-cost
  -vectorizer-maximize-bandwidth -vectorizer-min-trip-count -slp-revec -slp-vectorize-hor -slp-vectorize-hor-store
  -slp-vectorize-non-power-of-2 -slp-min-reg-size -slp-max-reg-size -unroll-allow-partial -unroll-runtime-epilog
  -unroll-runtime-multi-exit -unroll-peel-count -loop-interchange-threshold -aarch64-enable-atomic-cfg-tidy
  -aarch64-enable-ldst-opt -arm-atomic-cfg-tidy -ppc-quadword-atomics
`
  .trim()
  .split(/\s+/);

const NAMES = new Set([...LLVM_OPTIONS, ...ALSO_HARMLESS].map((option) => option.split('=')[0]));

/** One of these as it is listed, or with a number or a truth value. */
export function isHarmlessLlvmOption(given: string): boolean {
  const option = given.replace(/^--/, '-');
  const isPlain = NAMES.has(option.replace(/=(-?\d{1,6}|true|false)$/, ''));
  return isPlain || LLVM_OPTIONS.includes(option) || new RegExp(`^${DISABLE_PASS}=[a-z][a-z\\d-]*$`).test(option);
}
