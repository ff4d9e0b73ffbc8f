// What a function can do to the values that it is given, going by its source. Any doubt counts against it.
import type { AnyNode, CallExpression, NewExpression } from 'acorn';
import { someNode, syntaxOf } from '../../support/function-source.ts';

/** It only `reads` them; or it `passes` them to code that cannot be seen; or it plainly `writes` to something. */
export type Effect = 'reads' | 'passes' | 'writes';

const words = (text: string) => new Set(text.split(' '));

const READING_FUNCTIONS = words(
  'Number String Boolean BigInt parseInt parseFloat isNaN isFinite Error Map Set Date ' +
    'Decimal compareKeys descending geodesicKm sphereKm',
);
const READING_OBJECTS = words('Math Number String Date DateTime CalendarDate');
const READING_METHODS = new Set([
  ...Object.getOwnPropertyNames(String.prototype),
  ...Object.getOwnPropertyNames(Date.prototype).filter((name) => /^(get|to)/.test(name)),
  ...words('get has keys values entries join flat toFixed test stringify isArray hasOwn'),
]);
/** These only read if their callback does, which can be seen if it is written in place. */
const CALLING_METHODS = words('map flatMap filter find findIndex findLast some every reduce forEach toSorted');
const WRITING_METHOD =
  /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|add|delete|clear|assign|(set|write)([A-Z].*)?)$/;

const nameOf = (node: AnyNode | undefined): string => (node?.type === 'Identifier' ? node.name : '');

const methodOf = ({ callee }: CallExpression | NewExpression): string =>
  callee.type === 'MemberExpression' && !callee.computed ? nameOf(callee.property) : '';

const holdsMember = (target: AnyNode): boolean => someNode(target, ({ type }: AnyNode) => type === 'MemberExpression');

function writes(node: AnyNode): boolean {
  if (node.type === 'AssignmentExpression' || node.type === 'ForOfStatement' || node.type === 'ForInStatement')
    return holdsMember(node.left);
  if (node.type === 'UpdateExpression') return holdsMember(node.argument);
  if (node.type === 'UnaryExpression') return node.operator === 'delete';
  return node.type === 'CallExpression' && !isCounting(node) && WRITING_METHOD.test(methodOf(node));
}

const isCounting = (call: CallExpression | NewExpression): boolean =>
  methodOf(call) === 'add' && call.arguments.length === 0;

function callsUnseenCode(node: AnyNode, emit: string): boolean {
  if (node.type === 'TaggedTemplateExpression') return true;
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return false;
  const { callee } = node;
  if (callee.type === 'Identifier') return callee.name !== emit && !READING_FUNCTIONS.has(callee.name);
  if (callee.type !== 'MemberExpression') return true;
  const method = methodOf(node);
  if (CALLING_METHODS.has(method)) return node.arguments[0]?.type !== 'ArrowFunctionExpression';
  return !(READING_OBJECTS.has(nameOf(callee.object)) || READING_METHODS.has(method) || isCounting(node));
}

/** By source, as a loop in a plan makes the same function many times. */
const known = new Map<string, Effect>();

/** `emitAt` is the position of its `emit` parameter, if it has one. */
export function effectOf(run: (...args: never[]) => unknown, emitAt = -1): Effect {
  const id = `${emitAt} ${run}`;
  let effect = known.get(id);
  if (effect) return effect;
  const tree = syntaxOf(run);
  const emit = nameOf(tree?.params[emitAt]);
  if (tree && someNode(tree, writes)) effect = 'writes';
  else effect = !tree || someNode(tree, (node) => callsUnseenCode(node, emit)) ? 'passes' : 'reads';
  known.set(id, effect);
  return effect;
}
