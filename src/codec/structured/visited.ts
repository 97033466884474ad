const enum Size {
  /** Up to this many objects, searching a list beats hashing. */
  Listed = 24,
}

/** Numbers the objects of one message in order of first appearance, by the cheapest means that will do. */
export class Visited {
  private readonly listed: object[];
  /** For many objects with no repeat so far: one hash operation each, where a map takes two. */
  private distinct: Set<object> | undefined = undefined;
  private numbered: Map<object, number> | undefined = undefined;

  constructor(first: object) {
    this.listed = [first];
  }

  all(): Iterable<object> {
    return this.numbered?.keys() ?? this.distinct ?? this.listed;
  }

  /** The object's number if it has been visited before, and otherwise -1. */
  visit(object: object): number {
    const { listed, distinct } = this;
    if (distinct === undefined) {
      const index = listed.indexOf(object);
      if (index < 0 && listed.push(object) > Size.Listed) this.distinct = new Set(listed);
      return index;
    }
    if (this.numbered === undefined) {
      const before = distinct.size;
      if (distinct.add(object).size > before) return -1;
      this.numbered = new Map();
      for (const known of distinct) this.numbered.set(known, this.numbered.size);
    }
    const index = this.numbered.get(object);
    if (index === undefined) this.numbered.set(object, this.numbered.size);
    return index ?? -1;
  }
}
