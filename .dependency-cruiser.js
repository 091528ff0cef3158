// Holds the layers of src/. docs/architecture.md says what each folder does.

/** From the top down. A folder may import only from the layers below its own. */
const LAYERS = [
  ['cli'],
  ['campaign'],
  ['reducer', 'mappings', 'fences', 'mutation'],
  ['triage'],
  ['judge'],
  ['interpreter', 'sweep', 'reading'],
  ['generator', 'context'],
  ['tracer'],
  ['compiler', 'matcher', 'model'],
  ['targets'],
  ['trace'],
  ['support'],
];

/** The public face of each folder: the modules that other folders may import. All of `trace` and `support` is public. */
const FACES = {
  campaign: `adopt campaign feed focus job local-crew queue/crew queue/serve save store/bugs store/database store/findings
    store/merge store/reach store/streams store/tallies store/unreported summary triage workers/pool`,
  reducer: `checker dead-branches reduce-flags reduce-source same-failure`,
  mappings: `compare conflict extract`,
  fences: `graph/build ir/load lowering placement/insert placement/orders rewriting/elide rewriting/eliminate
    rewriting/mappings rewriting/rewrite robustness/check robustness/dot`,
  triage: `attribute baseline bisect identity known stages trial witness/demo/run witness/find witness/litmus/search
    witness/litmus/skeleton witness/litmus/text witness/witness`,
  interpreter: `trees`,
  sweep: `case sweep`,
  mutation: `folder mutant`,
  reading: `acceptance bitcode candidates compile-command compile-lines directives intent sources`,
  judge: `batch batchable behaviour builds check contexts doubts entries examiner front-end match-traces merge reach result signature survey trace-program whole`,
  generator: `atomics conversions flags/draw flags/label generate nodes policy print/conditions print/program prune seed tree walk`,
  context: `describe exploration follow made-up-pairs novelty observation other-paths pair pair-setting portable replay
    run-length shrink stale-read threads/process threads/schedule-pair threads/schedule-pairs threads/stale-read
    values warm-up`,
  tracer: `address-space announcements arena arguments automatic call-stack ending engine execution foreign frames heap kept-runs lifetime loaded-image local-volatiles memory new-event
    other-threads recorder restrict result run runtime/allocation runtime/atomics runtime/guards runtime/host runtime/index runtime/locks runtime/threads
    runtime/time setup split-statics start traces twins unread-statics variation`,
  compiler: `asm-marks build compile compiler debug-info disassemble elf failure families/all families/family fingerprint
    image inline-definitions ir/layout ir/marks ir/passes ir/reference ir/syntax ir/vscale install/all install/toolchain libraries link llvm-options others passes questions
    reference shape source subject trusted-flags words`,
  matcher: `fit items match quick/quick result steps verifier/verify`,
  model: `litmus/parse models/index outcomes run`,
  targets: `all arm-barrier dialect emulation floating instruction integers lowering target x86/iced`,
};

const within = (folders) => `^src/(${folders.join('|')})/`;

const layerRules = LAYERS.flatMap((layer, depth) =>
  layer.map((folder) => ({
    name: `${folder}-imports-downwards`,
    from: { path: within([folder]) },
    to: { path: within(LAYERS.slice(0, depth + 1).flat()), pathNot: within([folder]) },
  })),
);

const faceRules = Object.entries(FACES).map(([folder, modules]) => ({
  name: `${folder}-has-a-public-face`,
  from: { pathNot: within([folder]) },
  to: { path: within([folder]), pathNot: `${within([folder])}(${modules.split(/\s+/).join('|')})\\.ts$` },
}));

const otherRules = [
  // Within one folder, two modules may still name each other's types.
  { name: 'no-circles', from: {}, to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } } },
  { name: 'no-circles-of-types-in-targets', from: { path: within(['targets']) }, to: { circular: true } },
  {
    name: 'every-folder-has-a-layer',
    from: {},
    to: { path: '^src/', pathNot: within(LAYERS.flat()) },
  },
  {
    name: 'only-cli-uses-the-static-tools',
    from: { pathNot: within(['cli', 'fences', 'mappings']) },
    to: { path: within(['fences', 'mappings']) },
  },
  {
    name: 'the-verifier-shares-no-code-with-the-search',
    from: { path: '^src/matcher/verifier/' },
    to: { path: '^src/matcher/', pathNot: '^src/matcher/verifier/' },
  },
  {
    name: 'the-search-shares-no-code-with-the-verifier',
    from: { path: '^src/matcher/', pathNot: '^src/matcher/verifier/' },
    to: { path: '^src/matcher/verifier/' },
  },
];

export default {
  forbidden: [...layerRules, ...faceRules, ...otherRules].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    includeOnly: '^src/',
    // An import of a type counts like any other.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
