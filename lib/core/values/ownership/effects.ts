// Whether a function could change the values that it is given, going by its source. Only syntax counts, never a name:
// a job may call anything `get` or `Number`.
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
 * Calling that is safe, since the next step gets its own copies if it needs them.
 */
export function mayChangeArguments(run: (...args: never[]) => unknown, emitAt = -1): boolean {
  const tree = syntaxOf(run);
  const emitCalls = new Set<AnyNode>();
  return !tree || someNode(tree, (node: AnyNode) => isUnsafe(node, tree.params[emitAt], emitCalls));
}
