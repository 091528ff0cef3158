import { formatPairs } from '../trace/pairs.js';
import { INITIAL, isRead, isWrite, type Event } from './execution.js';
import type { Consistent } from './explore.js';
import type { Outcomes } from './outcomes.js';
import type { Locations, Proposition, Test } from './program.js';
import { members, type Relation } from './relation.js';

function showProposition(proposition: Proposition, locations: Locations, within?: Proposition['kind']): string {
  if (proposition.kind === 'equals') return `${proposition.variable.name}=${locations.show(proposition.value)}`;
  if (proposition.kind === 'not') return `not (${showProposition(proposition.operand, locations)})`;
  const { kind, operands } = proposition;
  if (operands.length === 0) return String(kind === 'and');
  const text = operands.map((each) => showProposition(each, locations, kind)).join(kind === 'and' ? ' /\\ ' : ' \\/ ');
  return kind === 'or' && within === 'and' ? `(${text})` : text;
}

/** In the layout of herd7, so that the tools that read its logs read this too. */
export function formatOutcomes(test: Test, { observation, states, positive, negative, racy }: Outcomes): string {
  const { name, quantifier, observed, locations } = test;
  const kind = { exists: 'Allowed', '~exists': 'Forbidden', forall: 'Required' }[quantifier];
  const met = { exists: positive > 0, '~exists': positive === 0, forall: negative === 0 }[quantifier];
  const witnesses = quantifier === '~exists' ? [negative, positive] : [positive, negative];
  return [
    `Test ${name} ${kind}`,
    `States ${states.length}`,
    ...states.map((state) => state.map((value, i) => `${observed[i].name}=${locations.show(value)};`).join(' ')),
    racy ? 'Undef' : met ? 'Ok' : 'No',
    'Witnesses',
    `Positive: ${witnesses[0]} Negative: ${witnesses[1]}`,
    ...(racy ? ['Flag data-race'] : []),
    `Condition ${quantifier} (${showProposition(test.condition, locations)})`,
    `Observation ${name} ${observation[0].toUpperCase()}${observation.slice(1)} ${positive} ${negative}`,
  ].join('\n');
}

function showEvent(event: Event, { locations, architecture }: Test): string {
  const { kind, order, hardware, location } = event;
  if (kind === 'fence' || kind === 'barrier') return `${kind} ${order ?? formatPairs(event.pairs)}`;
  const values = [...(isRead(event) ? [event.read] : []), ...(isWrite(event) ? [event.written] : [])];
  const marks =
    architecture === 'c' ? [order ?? 'plain'] : [hardware.acquire && 'acquire', hardware.release && 'release'];
  const access = `${locations.names[location]}=${values.map((value) => locations.show(value)).join('→')}`;
  return [kind, access, ...marks].filter(Boolean).join(' ');
}

/** One execution, for Graphviz. */
export function drawExecution(test: Test, { execution: x, judgement }: Consistent): string {
  const edges = (relation: Relation, label: string, colour: string): string[] =>
    relation.rows.flatMap((row, from) =>
      members(row).map((to) => `  e${from} -> e${to} [label="${label}", color=${colour}, fontcolor=${colour}];`),
    );
  const immediate = (order: Relation): Relation => order.minus(order.seq(order));
  const race = judgement.race();
  return [
    `digraph ${JSON.stringify(test.name)} {`,
    '  node [shape=plaintext];',
    ...test.threads.flatMap((_, thread) => [
      `  subgraph cluster_${thread} {`,
      `    label="P${thread}";`,
      ...x.events.flatMap((event, id) => {
        const initial = isRead(event) && event.source === INITIAL ? ' (initial)' : '';
        return event.thread === thread ? `    e${id} [label="${showEvent(event, test)}${initial}"];` : [];
      }),
      '  }',
    ]),
    ...edges(immediate(x.po), 'po', 'black'),
    '  edge [constraint=false];',
    ...edges(x.rf, 'rf', 'darkgreen'),
    ...edges(immediate(x.mo), 'mo', 'blue'),
    ...edges(x.fr.minus(x.fr.seq(x.mo)), 'fr', 'darkorange'),
    ...(race ? [`  e${race[0]} -> e${race[1]} [label="race", color=red, fontcolor=red, dir=none, style=dashed];`] : []),
    '}',
  ].join('\n');
}
