package dev.freshness.sim.internal.replay;

/** What has happened in one replay. */
final class Counts {
  long writes;
  long hits;
  long staleMisses;
  long coldMisses;
  long bytesRead;
  long bytesHit;
  long updates;
  long invalidates;
  long polls;
  long watches;
  long unwatches;
  long readReports;
}
