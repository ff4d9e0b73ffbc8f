import type { Node } from '../job/nodes.ts';
import { WorkerValue } from '../job/worker-value.ts';

/** A vertex of a plan's graph: a data set, or a value that a step is `using`. */
export type Vertex = Node | WorkerValue<unknown>;

/** What a vertex is made from. For a loop, that includes the ends of its body. */
export function partsOf(vertex: Vertex): Vertex[] {
  if (vertex instanceof WorkerValue) return vertex.source ? [vertex.source] : [];
  const body = vertex.kind === 'loop' ? [vertex.next, vertex.unsettled ?? []].flat() : [];
  return [...vertex.parents, ...(vertex.uses ?? []), ...body];
}

/** The targets and all that they need, each once and after its own needs. It does not recurse, as a plan can be very deep. */
export function* dependenciesFirst(
  targets: readonly Vertex[],
  needsOf: (vertex: Vertex) => readonly Vertex[],
): Iterable<Vertex> {
  const seen = new Set<Vertex>();
  const path: { vertex?: Vertex; needs: Iterator<Vertex> }[] = [{ needs: targets.values() }];
  while (path.length > 0) {
    const { vertex, needs } = path[path.length - 1];
    const { done, value } = needs.next();
    if (done) {
      path.pop();
      if (vertex) yield vertex;
    } else if (!seen.has(value)) {
      seen.add(value);
      path.push({ vertex: value, needs: needsOf(value).values() });
    }
  }
}
