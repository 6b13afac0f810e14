// Trees from lines that know their depth.

export interface Tree<T> {
  item: T;
  children: Tree<T>[];
}

/** Past this, the browser could not lay the tree out. */
const DEEPEST = 40;

/** Each item is a child of the last one before it that is less deep. */
export function forest<T>(items: T[], depthOf: (item: T) => number): Tree<T>[] {
  const roots: Tree<T>[] = [];
  const path: Tree<T>[] = [];
  for (const item of items) {
    while (path.length > 0 && (path.length >= DEEPEST || depthOf(path.at(-1)!.item) >= depthOf(item))) path.pop();
    const tree = { item, children: [] };
    (path.at(-1)?.children ?? roots).push(tree);
    path.push(tree);
  }
  return roots;
}

export function indentation(line: string): number {
  return line.length - line.trimStart().length;
}
