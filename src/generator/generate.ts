import type { Language } from '../compiler/source.js';
import { Random } from '../support/random.js';
import { loop } from './control.js';
import { integerExpression } from './expressions.js';
import { holdsAtomic, isNumber, isVector, pointee, read, UNSIGNED, variable } from './nodes.js';
import { Layout } from './objects.js';
import { sharedInteger, sharedPlace } from './places.js';
import { drawPolicy, favouring, MENUS, SIZES, swarmOf, type GeneratorVersion, type Swarm } from './policy.js';
import { synchronisation } from './provocations.js';
import { prune } from './prune.js';
import { chance, writes, type Helper, type Scope, type World } from './scope.js';
import { block, statement } from './statements.js';
import type { Program, Routine, Statement, Variable } from './tree.js';
import { withTwin } from './twins.js';

function scopeOf(world: World, parameters: readonly Variable[], sealed: boolean, returnsValue: boolean): Scope {
  const reached = parameters
    .filter(({ type }) => type.kind === 'pointer')
    .map((parameter) => pointee(variable(parameter)));
  return {
    ...world,
    // Parameters that hold numbers serve as locals, and are taken out again afterwards.
    frame: {
      locals: parameters.filter(({ type }) => type.kind !== 'pointer'),
      events: 0,
      statements: 0,
      resources: new Set(),
      synchronises: false,
      returnsValue,
    },
    shared: sealed ? reached : [...world.globals.map(variable), ...reached],
    counters: [],
    held: new Set(),
    depth: 0,
    times: 1,
    mayReturn: true,
    sealed,
  };
}

function parametersFor(world: World, style: 'synchronising' | 'restricted' | 'general'): Variable[] {
  const { random } = world;
  const usable = world.globals.filter(
    ({ type, constant, volatile }) =>
      !constant &&
      !volatile &&
      !isVector(type) &&
      type.kind !== 'pointer' &&
      !(type.kind === 'atomic' && type.of.kind === 'pointer'),
  );
  const fitting = usable.filter(({ type }) => style === 'general' || holdsAtomic(type) === (style === 'synchronising'));
  const pointers = random.shuffled(fitting).slice(0, random.between(style === 'restricted' ? 1 : 0, 2));
  const parameters = pointers.map(({ type }, i): Variable => ({
    name: `x${i + 1}`,
    type: { kind: 'pointer', to: type },
    restrict: style === 'restricted',
  }));
  return chance(world, 'numberParameter') ? [...parameters, { name: 'y', type: UNSIGNED }] : parameters;
}

/** Now and then a routine has a static object of its own, and uses it much. */
function withLocalStatic(scope: Scope, layout: Layout): Scope {
  if (!chance(scope, 'localStatic')) return scope;
  const own = variable(layout.localStatic());
  return {
    ...scope,
    shared: [...scope.shared, own],
    hot: own.type.kind === 'integer' ? [...scope.hot, own] : scope.hot,
  };
}

function attributesFor(world: World): Pick<Routine, 'optimize' | 'target' | 'frame'> {
  const { random } = world;
  return {
    optimize: chance(world, 'optimizeAttribute')
      ? random.pick(['O0', 'Og', 'O1', 'Os', 'O3', 'unroll-loops'])
      : undefined,
    target: chance(world, 'targetAttribute') ? random.pick(['newer', 'other']) : undefined,
    frame: chance(world, 'oddFrame') ? random.pick(MENUS.frames) : undefined,
  };
}

/** The helper, and its twin if the seed has those. */
function helpersOf(world: World, layout: Layout, name: string): Helper[] {
  const { random } = world;
  const style = chance(world, 'restrict')
    ? 'restricted'
    : chance(world, 'synchronisingHelper')
      ? 'synchronising'
      : 'general';
  const parameters = parametersFor(world, style);
  const bare = scopeOf(world, parameters, style === 'restricted', chance(world, 'returnsValue'));
  const scope = bare.sealed ? bare : withLocalStatic(bare, layout);
  const own = scope.shared.filter((place) => place.kind === 'pointee');
  // A helper that only synchronises touches as little else as it can, which is what tempts an analysis of its effects.
  const narrow: Scope = {
    ...scope,
    hot: [],
    shared: own.length > 0 ? own : scope.shared.filter(({ type }) => type.kind === 'atomic'),
  };
  const inside = style === 'synchronising' ? narrow : { ...scope, depth: 1 };
  const body = Array.from({ length: random.between(1, 2) }, () =>
    style === 'synchronising' ? synchronisation(inside) : statement(inside),
  ).flat();
  const { frame } = scope;
  const result = frame.returnsValue ? { type: UNSIGNED, value: integerExpression(inside, 1) } : undefined;
  const locals = frame.locals.filter((local) => !parameters.includes(local));
  const routine: Routine = {
    name,
    parameters,
    locals,
    body,
    result,
    internal: chance(world, 'internalRoutine'),
    noinline: chance(world, 'noinline'),
    ...attributesFor(world),
    template: world.language === 'c++' && chance(world, 'template'),
  };
  const helper = { routine, events: frame.events, resources: frame.resources, synchronises: frame.synchronises };
  return writes(world, 'twinCalls') ? withTwin(scope, helper) : [helper];
}

function entryOf(world: World, layout: Layout): Routine {
  const { random } = world;
  const suspends = world.language === 'c++' && chance(world, 'coroutine');
  const scope = withLocalStatic({ ...scopeOf(world, [], false, false), mayReturn: !suspends }, layout);
  const { frame } = scope;
  const events = random.between(...SIZES.events);
  const statements = random.between(...SIZES.statements);
  const body: Statement[] = [];
  while (frame.statements < statements && frame.events < 1.5 * events) {
    // A loop makes events without making code, so one is drawn whenever the events fall behind the statements.
    const behind = frame.events / events < frame.statements / statements - 0.15;
    body.push(...(behind ? [loop(scope, block, random.between(6, 14))] : statement(scope)));
  }
  const live = frame.locals.filter(({ type }) => isNumber(type) && type.kind !== 'float').slice(0, 3);
  for (const local of live) body.push({ kind: 'assign', target: sharedInteger(scope), value: read(variable(local)) });
  const suspendsAt = suspends ? random.between(1, body.length - 1) : undefined;
  return { name: 'test', parameters: [], locals: frame.locals, body, ...attributesFor(world), suspendsAt };
}

/** What tells one generated program from another. */
export interface Origin {
  seed: number;
  language: Language;
  generator: GeneratorVersion;
  /** The features that get more weight, such as `orders.release`. */
  favoured?: readonly string[];
}

export const randomOf = ({ seed, generator }: Origin): Random =>
  new Random(generator === 1 ? `program ${seed}` : `program ${seed} of generator ${generator}`);

/** The same origin always gives the same program. Only an experiment gives it another `swarm`. */
export function generateProgram(
  origin: Origin,
  swarm: Swarm = favouring(swarmOf(origin.generator), origin.favoured),
): Program {
  const random = randomOf(origin);
  const world: World = {
    random,
    policy: drawPolicy(random, swarm),
    language: origin.language,
    generator: origin.generator,
    globals: [],
    reserved: [],
    locks: [],
    helpers: [],
    hot: [],
  };
  const layout = new Layout(world);
  layout.draw();
  const outside = scopeOf(world, [], false, false);
  world.hot.push(...[0, 1, 2].flatMap(() => sharedPlace(outside, (type) => type.kind === 'integer') ?? []));
  const helpers = random.between(...SIZES.helpers);
  for (let i = 1; i <= helpers; i++) world.helpers.push(...helpersOf(world, layout, `f${i}`));
  const routines = [...world.helpers.map(({ routine }) => routine), entryOf(world, layout)];
  return prune({ globals: [...world.globals, ...world.reserved], routines });
}
