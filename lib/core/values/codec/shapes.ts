/** The bytes 40 to 7f each stand for a shape. */
const MAX_SHAPES = 64;
const MAX_NAMES = 256;

/** A trie of property names. The last step taken from a node is tried first. */
class ShapeNode {
  id = -1;
  lastName = '';
  lastChild: ShapeNode | undefined = undefined;
  readonly children = new Map<string, ShapeNode>();
}

/** Numbers the shapes of plain objects. A shape is a list of property names. */
export class Shapes {
  /** By number. */
  readonly names: string[][] = [];
  private readonly root = new ShapeNode();

  /** The number of the object's shape, or -1 if it cannot have one. */
  idOf(value: object): number {
    let node = this.root;
    for (const name in value) {
      if (node.lastName !== name) {
        node.lastName = name;
        node.lastChild = node.children.get(name);
      }
      if (node.lastChild === undefined) return this.add(value);
      node = node.lastChild;
    }
    return node.id < 0 ? this.add(value) : node.id;
  }

  private add(value: object): number {
    const names = Object.keys(value);
    // msgpackr would rename __proto__.
    if (this.names.length === MAX_SHAPES || names.length > MAX_NAMES || names.includes('__proto__')) return -1;
    if (Object.getOwnPropertySymbols(value).length > 0) return -1;
    let node = this.root;
    for (const name of names) {
      const child = node.children.get(name) ?? new ShapeNode();
      node.children.set(name, child);
      node.lastName = name;
      node.lastChild = child;
      node = child;
    }
    node.id = this.names.push(names) - 1;
    return node.id;
  }
}
