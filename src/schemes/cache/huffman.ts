/**
 * The length of a message under its own Huffman code, without the code table.
 * @param counts How often each symbol occurs, all above zero. They are overwritten.
 */
export function huffmanBits(counts: Int32Array): number {
  if (counts.length === 1) return counts[0];
  counts.sort();
  // Merged nodes come out in rising order, so they queue up in the room that the leaves have left.
  let leaf = 0;
  let node = 0;
  let sizeBits = 0;
  for (let made = 0; made < counts.length - 1; made++) {
    let weight = 0;
    for (let child = 0; child < 2; child++) {
      const takesLeaf = node === made || (leaf < counts.length && counts[leaf] <= counts[node]);
      weight += counts[takesLeaf ? leaf++ : node++];
    }
    counts[made] = weight;
    sizeBits += weight;
  }
  return sizeBits;
}
