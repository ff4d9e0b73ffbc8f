// What a function could do to the values that it is given, going by its source.
import type { AnyNode } from 'acorn';
import { someNode, syntaxOf } from '../../support/function-source.ts';

/** These give a primitive, so a variable that they assign cannot come to hold a value that was given. */
const ARITHMETIC_ASSIGNMENT = /^([-+*/%&|^]|\*\*|<<|>>>?)=$/;

/** Whether the node writes to an object, lets a value out of the function, or runs code that cannot be seen. */
function isUnsafe(node: AnyNode, emit: AnyNode | undefined, emitCalls: Set<AnyNode>): boolean {
  switch (node.type) {
    case 'AssignmentExpression':
      return node.left.type !== 'Identifier' || !ARITHMETIC_ASSIGNMENT.test(node.operator);
    case 'UpdateExpression':
      return node.argument.type !== 'Identifier';
    case 'UnaryExpression':
      return node.operator === 'delete';
    case 'ForOfStatement':
    case 'ForInStatement':
      return node.left.type !== 'VariableDeclaration';
    case 'NewExpression':
    case 'TaggedTemplateExpression':
      return true;
    case 'CallExpression':
      emitCalls.add(node.callee);
      return !isNamedAs(node.callee, emit);
    case 'Identifier':
      // Any other use of the name `emit` may declare a second function of that name.
      return node !== emit && isNamedAs(node, emit) && !emitCalls.has(node);
    default:
      return false;
  }
}

const isNamedAs = (node: AnyNode, parameter: AnyNode | undefined): boolean =>
  node.type === 'Identifier' && parameter?.type === 'Identifier' && node.name === parameter.name;

/**
 * False only if the source proves that the function changes nothing. `emitAt` is the position of its `emit` parameter.
 * Calling that is safe, since the next step gets its own copies if it needs them. Only syntax counts, never a name: a job
 * may call anything `get` or `Number`.
 */
export function mayChangeArguments(run: (...args: never[]) => unknown, emitAt = -1): boolean {
  const tree = syntaxOf(run);
  const emitCalls = new Set<AnyNode>();
  return !tree || someNode(tree, (node: AnyNode) => isUnsafe(node, tree.params[emitAt], emitCalls));
}

/** These go by name. If a job has its own `Math`, say, then `combineOwned` still copies the outline of each result. */
const STATELESS_NAMES = [
  ...['Array', 'BigInt', 'Boolean', 'Date', 'Infinity', 'JSON', 'Map', 'Math', 'NaN', 'Number', 'Object', 'Set'],
  ...['String', 'undefined', 'KeyMap'],
];

/** The names that a parameter or a declaration gives to variables. */
function namesBoundBy(node: AnyNode | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => namesBoundBy(id));
    case 'ArrayPattern':
      return node.elements.flatMap(namesBoundBy);
    case 'ObjectPattern':
      return node.properties.flatMap((each) => (each.type === 'Property' ? namesBoundBy(each.value) : []));
    default:
      return [];
  }
}

/** Whether the node uses no variables but these and its own. */
function usesOnly(names: string[], node: AnyNode): boolean {
  if (node.type === 'Identifier') return names.includes(node.name);
  if (['ThisExpression', 'Super', 'MetaProperty'].includes(node.type)) return false;
  const isName = (field: string) => (field === 'key' || field === 'property') && !('computed' in node && node.computed);
  const children: AnyNode[] = Object.entries(node)
    .flatMap(([field, child]) => (isName(field) ? [] : child))
    .filter((child) => child?.type);
  const declarations = 'params' in node ? node.params : children.filter(({ type }) => type === 'VariableDeclaration');
  const inScope = [...names, ...declarations.flatMap(namesBoundBy)];
  return children.every((child) => usesOnly(inScope, child));
}

/** False only if the function uses no variable from outside, and so has nowhere to keep an object between calls. */
export function mayKeepObjects(run: (...args: never[]) => unknown): boolean {
  const tree = syntaxOf(run);
  return !tree || !usesOnly(STATELESS_NAMES, { ...tree, id: null } as AnyNode);
}
