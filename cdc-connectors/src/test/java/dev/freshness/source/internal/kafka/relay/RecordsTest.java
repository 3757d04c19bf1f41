package dev.freshness.source.internal.kafka.relay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.kafka.format.RelayRecord.Mark;
import dev.freshness.source.internal.kafka.relay.Records.UnreadableException;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class RecordsTest {
  /** Records of version 1, as they lie in topics. These must stay readable, so never edit them. */
  private static final List<String> GOLDEN =
      List.of(
          "0109efcdab89674523011a720a1608f0ffffff0f1202696412046e616d651204626f64790a040890"
              + "800112121507000000220b0a01310a045a6fc3ab0a00122115f9ffffff1a0b0a01310a000a001202"
              + "0102220d0a01320a000a001201011a0102121215080000001a0b0a01320a000a0012020102120708"
              + "011509000000",
          "0109efcdab89674523011001222c0a0663306666656510041a0966726573686e657373220f08f0ff"
              + "ffff0f11feffffffffffffff220408908001");

  private static final long EPOCH = 0x0123456789abcdefL;
  private static final LogEntry.Relation ITEMS =
      new LogEntry.Relation(0xfffffff0L, List.of("id", "name", "body"));
  private static final Mark MARK =
      Mark.newBuilder()
          .setPartitions(4)
          .setPublication("freshness")
          .addTables(RelayRecord.Table.newBuilder().setOid((int) ITEMS.oid()).setFingerprint(-2))
          .addTables(RelayRecord.Table.newBuilder().setOid(16400))
          .build();
  private static final List<LogEntry> ENTRIES =
      List.of(
          new LogEntry.Change(7, ITEMS, null, Arrays.asList("1", "Zoë", "")),
          new LogEntry.Change(
              -7,
              ITEMS,
              Arrays.asList("1", null, null),
              Arrays.asList("2", null, LogEntry.UNCHANGED)),
          new LogEntry.Change(8, ITEMS, Arrays.asList("2", null, null), null),
          new LogEntry.Truncate(9, 16400),
          new LogEntry.Nonce("c0ffee", 1));

  @Test
  void recordsOfVersionOneAreReadAsTheyWereMeant() throws Exception {
    List<byte[]> values = GOLDEN.stream().map(HexFormat.of()::parseHex).toList();

    assertThat(unpack(values)).isEqualTo(ENTRIES);
    RelayRecord mark = Records.parse(values.get(1));
    assertThat(mark.getEpoch()).isEqualTo(EPOCH);
    assertThat(mark.getMark()).isEqualTo(MARK.toBuilder().setNonce("c0ffee").build());
  }

  @Test
  void recordsAreStillWrittenAsOlderBrokersExpect() {
    assertThat(pack(ENTRIES)).map(HexFormat.of()::formatHex).isEqualTo(GOLDEN);
  }

  @Test
  void aFieldThatALaterReleaseAddsIsIgnored() throws Exception {
    List<byte[]> values =
        GOLDEN.stream().map(hex -> HexFormat.of().parseHex(hex + "782a")).toList();

    assertThat(unpack(values)).isEqualTo(ENTRIES);
  }

  @Test
  void aLargeTransactionIsSplitIntoRecordsThatKafkaTakes() throws Exception {
    List<LogEntry> entries = new ArrayList<>();
    for (int i = 0; i < 30; i++) {
      entries.add(new LogEntry.Change(1, ITEMS, null, List.of("" + i, "", "語".repeat(i * 5_000))));
    }

    List<byte[]> values = pack(entries);

    assertThat(values).hasSizeGreaterThan(5).allMatch(value -> value.length < 1_000_000);
    assertThat(unpack(values)).isEqualTo(entries);
  }

  @Test
  void damagedValuesAreReadOrRefusedAndNeverThrowAnythingElse() {
    Random random = new Random(1);
    int refused = 0;
    for (int i = 0; i < 5_000; i++) {
      byte[] whole = HexFormat.of().parseHex(GOLDEN.get(i % 2));
      whole[random.nextInt(whole.length)] = (byte) random.nextInt();
      try {
        unpack(List.of(i % 5 == 0 ? Arrays.copyOf(whole, random.nextInt(whole.length)) : whole));
      } catch (UnreadableException e) {
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(1_000);
  }

  private static List<byte[]> pack(List<LogEntry> entries) {
    List<byte[]> values = new ArrayList<>();
    new Packer(EPOCH, record -> values.add(Records.bytes(record))).pack(entries, MARK);
    return values;
  }

  private static List<LogEntry> unpack(List<byte[]> values) throws UnreadableException {
    List<LogEntry> entries = new ArrayList<>();
    for (byte[] value : values) {
      Records.unpack(Records.parse(value), entries);
    }
    return entries;
  }
}
