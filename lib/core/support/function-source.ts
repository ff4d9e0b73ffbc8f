import {
  type AnyNode,
  type Function as FunctionNode,
  type ObjectExpression,
  type Property,
  parseExpressionAt,
} from 'acorn';

type AnyFunction = (...args: never[]) => unknown;

const OPTIONS = {
  ecmaVersion: 'latest',
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
} as const;

function parsed(source: string) {
  try {
    return parseExpressionAt(`(${source})`, 0, OPTIONS);
  } catch {
    return undefined;
  }
}

/** A function's syntax tree. A bound or built-in function has none. */
export function syntaxOf(run: AnyFunction): FunctionNode | undefined {
  const source = Function.prototype.toString.call(run);
  const tree = parsed(source);
  if (tree?.type === 'ArrowFunctionExpression' || tree?.type === 'FunctionExpression') return tree;
  const method = (parsed(`{${source}}`) as ObjectExpression | undefined)?.properties[0] as Property | undefined;
  return method?.value.type === 'FunctionExpression' ? method.value : undefined;
}

/** Whether `test` holds for any node of a tree. */
export function someNode(tree: object, test: (node: never) => boolean): boolean {
  const waiting = [tree];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if ('type' in node && test(node as never)) return true;
    for (const child of Object.values(node)) if (typeof child === 'object' && child !== null) waiting.push(child);
  }
  return false;
}

/** The names of an object literal, such as `{ n: 1 }`, as JSON. Undefined for anything else, or if they may vary. */
function namesIn(literal: AnyNode | null | undefined): string | undefined {
  if (literal?.type !== 'ObjectExpression') return undefined;
  const names = literal.properties.map(
    (each) => each.type === 'Property' && !each.computed && each.key.type === 'Identifier' && each.key.name,
  );
  return names.every((name) => name && name !== '__proto__') ? JSON.stringify(names) : undefined;
}

/** Those of the literal that is the function's whole body. */
export function namesReturned(run: AnyFunction): string | undefined {
  const body = syntaxOf(run)?.body;
  const [statement] = body?.type === 'BlockStatement' ? body.body : [];
  return namesIn(statement?.type === 'ReturnStatement' ? statement.argument : body);
}

/** Those of a mapper's values, if it uses its parameter at `emitAt` only to emit literals that all have the same. */
export function namesEmitted(run: AnyFunction, emitAt: number): string | undefined {
  const tree = syntaxOf(run);
  const emit = tree?.params[emitAt];
  if (!tree || emit?.type !== 'Identifier') return undefined;
  const calls = new Map<AnyNode, string | undefined>();
  const isUsedOtherwise = someNode(tree, (node: AnyNode) => {
    if (node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === emit.name)
      calls.set(node.callee, node.arguments[0]?.type === 'SpreadElement' ? undefined : namesIn(node.arguments[1]));
    return (
      node.type === 'Identifier' &&
      node !== emit &&
      !calls.has(node) &&
      [emit.name, 'arguments', 'eval'].includes(node.name)
    );
  });
  const [names, ...others] = new Set(calls.values());
  return isUsedOtherwise || others.length > 0 ? undefined : names;
}

/** False only if the function surely cannot see the argument at this position, counted from 0. */
export function mayTakeArgument(run: AnyFunction, position: number): boolean {
  if (run.length > position) return true;
  const tree = syntaxOf(run);
  if (!tree || tree.params.length > position || tree.params.at(-1)?.type === 'RestElement') return true;
  return someNode(tree, ({ name }: { name?: string }) => name === 'arguments');
}

/** True only if the function's body is in braces, and ends without returning a value or throwing. */
export function lacksReturn(run: AnyFunction): boolean {
  const body = String(run).endsWith('}') ? syntaxOf(run)?.body : undefined;
  if (body?.type !== 'BlockStatement' || body.body.at(-1)?.type === 'ThrowStatement') return false;
  return !someNode(body, (node: AnyNode) => node.type === 'ReturnStatement' && Boolean(node.argument));
}

/** The patterns in which a node declares names. */
function declaredBy(node: AnyNode): object[] {
  const own = 'id' in node ? node.id : 'param' in node ? node.param : undefined;
  return [...(own ? [own] : []), ...('params' in node ? node.params : [])];
}

/** True only if the function calls its parameter at this position, counted from 0, with two arguments or more. */
export function callsWithSeveral(run: AnyFunction, position: number): boolean {
  const tree = syntaxOf(run);
  const parameter = tree?.params[position];
  if (!tree || parameter?.type !== 'Identifier') return false;
  const hasName = (node: AnyNode) => node.type === 'Identifier' && node.name === parameter.name;
  const isCall = (node: AnyNode) => node.type === 'CallExpression' && hasName(node.callee) && node.arguments.length > 1;
  // If the name is declared again, the call may be to another function. Minified code often does that.
  const redeclares = (node: AnyNode) => someNode(declaredBy(node), hasName);
  return someNode(tree.body, isCall) && !someNode(tree.body, redeclares);
}
