package dev.freshness.sim.internal.eviction;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BoundedCacheTest {
  /** Each letter is a read. A capital is an entry of 4 bytes, and any other is of 1 byte. */
  @ParameterizedTest
  @CsvSource({
    "LRU,     2, false, aabcab,    abc",
    "LFU,     2, false, aabcab,    bc",
    "TINYLFU, 2, false, aabcdcc,   cdca",
    "LRU,     5, true,  aBc,       a",
    "LRU,     5, true,  abcdE,     abc",
    "LRU,     3, true,  aBa,       B",
    "GDS,     5, true,  aBc,       B",
    "GDS,     5, true,  aBBBBBc,   B",
    "GDSF,    5, true,  aBBBBBc,   a",
    "GDS,     5, true,  aBCDEFG,   BCDaEF",
  })
  void eachPolicyPicksItsOwnVictims(
      Eviction eviction, int capacity, boolean inBytes, String reads, String expected) {
    StringBuilder evicted = new StringBuilder();
    BoundedCache cache =
        new BoundedCache(eviction, new Capacity(capacity, inBytes), evicted::appendCodePoint);
    reads.chars().forEach(id -> cache.read(id, Character.isUpperCase(id) ? 4 : 1));
    assertThat(evicted.toString()).isEqualTo(expected);
  }
}
