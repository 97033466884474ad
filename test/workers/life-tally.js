/** The shared words in which life-worker.js counts, and by which a case holds it up. */
export const Tally = {
  Starts: 0,
  Disposals: 1,
  Calls: 2,
  Holding: 3,
  StartGate: 4,
  CallGate: 5,
  /** Starts at an index whose last worker had not been disposed of. */
  SharedSeats: 6,
  Seats: 7,
  Words: 16,
};
