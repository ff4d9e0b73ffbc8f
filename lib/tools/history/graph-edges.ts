// Routes the edges of a graph that dagre has laid out in ranks, so that none crosses a label or a box.

export interface Point {
  x: number;
  y: number;
}

/** A node or a label, by its centre. */
export interface Box extends Point {
  width: number;
  height: number;
}

export interface Edge {
  from: Box;
  to: Box;
  /** One in each rank between the two, clear of that rank's boxes. */
  waypoints: Point[];
}

/** Spreads the edges that meet one side of a box along it, in the order in which they come. */
function portOf(box: Box, edge: Edge, fellows: Edge[], comesFrom: (edge: Edge) => number): number {
  const place = fellows.toSorted((a, b) => comesFrom(a) - comesFrom(b)).indexOf(edge);
  const half = box.width / 2 - 16;
  const margin = Math.min(12, (2 * half) / fellows.length);
  const least = box.x - half + margin * place;
  const most = box.x + half - margin * (fellows.length - 1 - place);
  return Math.max(least, Math.min(most, comesFrom(edge)));
}

/** SVG paths that run straight down through each rank, and bend only in the gaps between ranks, which are empty. */
export function routes(edges: Edge[], boxes: Box[]): string[] {
  const halfHeightAt = (y: number) => Math.max(0, ...boxes.filter((box) => box.y === y).map((box) => box.height / 2));
  return edges.map((edge) => {
    const { from, to, waypoints } = edge;
    const leaving = edges.filter((other) => other.from === from);
    const arriving = edges.filter((other) => other.to === to);
    const start = { x: portOf(from, edge, leaving, (each) => each.waypoints[0].x), y: from.y };
    const end = { x: portOf(to, edge, arriving, (each) => each.waypoints[each.waypoints.length - 1].x), y: to.y };
    let path = `M${start.x},${from.y + from.height / 2}`;
    let last: Point = start;
    for (const next of [...waypoints, end]) {
      const leaves = last.y + halfHeightAt(last.y);
      // The last bend leaves room for an upright arrowhead.
      const enters = next.y - halfHeightAt(next.y) - (next === end ? 8 : 0);
      const middle = (leaves + enters) / 2;
      path += ` V${leaves} C${last.x},${middle} ${next.x},${middle} ${next.x},${enters}`;
      last = next;
    }
    return `${path} V${to.y - to.height / 2}`;
  });
}
