package dev.freshness.sim.internal.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class TraceFileTest {
  private static final String HEADER = "time,key,op,size\n";
  private static final String CLEAN = HEADER + "0.5,é,read,10\n1.25,b,write,2048\n3,é,delete,0\n";
  private static final List<String> REQUESTS =
      List.of("500ms read 0 10B", "1250ms write 1 2048B", "3000ms write 0 0B");

  @TempDir Path folder;
  private final List<String> notes = new ArrayList<>();
  private final List<Double> shares = new ArrayList<>();
  private OptionalDouble rate = OptionalDouble.empty();
  private @Nullable Columns columns;
  private @Nullable Unit unit;
  private Operations operations = Operations.USUAL;

  private List<String> read(String text) throws IOException {
    return read(text.getBytes(UTF_8));
  }

  private List<String> read(byte[] bytes) throws IOException {
    List<String> requests = new ArrayList<>();
    Map<Long, Integer> numbers = new HashMap<>();
    new TraceFile(
            Files.write(folder.resolve("trace"), bytes), new Hints(rate, columns, unit, operations))
        .play(
            new Trace.Listener() {
              @Override
              public void request(long timeNanos, long key, boolean write, int size) {
                numbers.putIfAbsent(key, numbers.size());
                requests.add(
                    "%sms %s %s %sB"
                        .formatted(
                            timeNanos / 1_000_000,
                            write ? "write" : "read",
                            numbers.get(key),
                            size));
              }

              @Override
              public void progress(double share) {
                shares.add(share);
              }

              @Override
              public void note(String text) {
                notes.add(text);
              }
            });
    return requests;
  }

  private static byte[] gzip(String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }

  static Stream<String> spellings() {
    return Stream.of(
        CLEAN,
        CLEAN.strip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(',', ';'),
        CLEAN.replace(',', '\t'),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "\u00a0,"),
        CLEAN.replace(',', ';').replace('.', ',').replace("2048", "2.048"),
        CLEAN.replace(HEADER, "Time,KEY,Op,Size\n").replace("read", "READ"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,,,\n# a comment\n"),
        CLEAN.replace("3,é", "\uFEFF" + HEADER + "3,é"),
        CLEAN.replace("é", "\"a,\"\"\n\"").replace("2048", "\"2,048\""),
        CLEAN.replace("1.25", "1.25E+00").replace("2048", "2048.0"),
        CLEAN.replace("1.25", "1.2499999999999998"),
        "Cache trace, March 2024\n\n" + CLEAN,
        CLEAN.replace(",", "  "),
        CLEAN.replace("read", "SELECT").replace("write", "PUT").replace("delete", "w"),
        "The time key op table\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(',', ';'),
        "op,note,size,key,time\nread,,10,#a,0.5\nwrite,x,2048,b,1.25\ndelete,,,#a,3\n",
        CLEAN
            .replace("0.5", "2024-03-01T12:34:56.5Z")
            .replace("1.25", "2024-03-01 13:34:57.250+01:00")
            .replace("3,", "2024-03-01T12:34:59 UTC,"));
  }

  @ParameterizedTest
  @MethodSource("spellings")
  void everySpellingGivesTheCleanFilesRequests(String text) throws IOException {
    assertThat(read(text)).isEqualTo(REQUESTS);
    assertThat(notes).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void everyEncodingIsReadWithAndWithoutItsMark(String charset) throws IOException {
    assertThat(read(CLEAN.getBytes(charset))).isEqualTo(REQUESTS);
    assertThat(read(("\uFEFF" + CLEAN).getBytes(charset))).isEqualTo(REQUESTS);
  }

  @Test
  void keysInALegacyCodePageStayDistinct() throws IOException {
    assertThat(read(CLEAN.replace(",b,", ",è,").getBytes(ISO_8859_1))).isEqualTo(REQUESTS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1,204.5", "1.204,5", "1 204,5", "1'204.500"})
  void thousandsBesideADecimalMarkAreUnderstood(String time) throws IOException {
    assertThat(read("time;key;op\n" + time + ";a;read")).containsExactly("1204500ms read 0 0B");
  }

  @Test
  void compressionIsToldFromTheContent() throws IOException {
    assertThat(read(gzip(CLEAN))).isEqualTo(REQUESTS);
    assertThat(read(Zstd.compress(CLEAN.getBytes(UTF_8)))).isEqualTo(REQUESTS);
  }

  @Test
  void aCompressedFileThatIsCutShortIsRefused() throws IOException {
    for (byte[] whole : List.of(gzip(CLEAN), Zstd.compress(CLEAN.getBytes(UTF_8)))) {
      assertThatThrownBy(() -> read(Arrays.copyOf(whole, whole.length - 9)))
          .hasMessageContaining("cannot be read");
    }
  }

  @Test
  void aTwitterKeyMayHoldCommasAndQuotes() throws IOException {
    assertThat(
            read("0,a,b,3,10,1,get,0\n0,a,c,3,20,1,incr,60\n1,\"x,2,5,7,gets,0\n2,a,b,3,9,1,cas,0"))
        .containsExactly(
            "0ms read 0 13B", "0ms write 1 23B", "1000ms read 2 7B", "2000ms write 0 12B");
    assertThat(notes).singleElement().asString().contains("a guess", "Twitter");
  }

  @Test
  void metaRowsAreRepeatedAndTheirColumnsFoundByName() throws IOException {
    assertThat(read("key,op_count,op_time,size,op,key_size\nk,2,7,5,GET_LEASE,1\nk,1,8,0,DELETE,1"))
        .containsExactly("7000ms read 0 6B", "7000ms read 0 6B", "8000ms write 0 1B");
  }

  @Test
  void aMetaTraceWithoutTimesNeedsARate() throws IOException {
    String text = "key,op,size,op_count,key_size\nk,GET,5,2,1\nk,SET,5,1,1\n";
    assertThatThrownBy(() -> read(text)).hasMessageContainingAll(":1: ", "--rate");
    rate = OptionalDouble.of(10);
    assertThat(read(text)).containsExactly("0ms read 0 6B", "100ms read 0 6B", "200ms write 0 6B");
  }

  @Test
  void aRowThatIsSlightlyLateIsKeptAndNoted() throws IOException {
    assertThat(read(HEADER + "2.5,a,read\n2,a,write\n")).last().isEqualTo("2500ms write 0 0B");
    assertThat(notes).singleElement().asString().contains("out of order");
  }

  @Test
  void aLongFileIsReadWholeAndShowsProgress() throws IOException {
    assertThat(read(HEADER + "1.5,key,read,1\r\n".repeat(50_000))).hasSize(50_000);
    assertThat(shares).hasSize(3).isSorted().allMatch(share -> share > 0.3 && share <= 1);
  }

  @Test
  void usualNamesOfColumnsAreKnownAndTheGuessIsStated() throws IOException {
    assertThat(read(CLEAN.replace(HEADER, "Timestamp,Object ID,Method,Bytes\n")))
        .isEqualTo(REQUESTS);
    assertThat(notes).singleElement().asString().contains("a guess", "key=object_id,op=method");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        """
        128166386783630075,hm,0,Write,3164164096,40960,2896
        128166386788630075,hm,1,Read,3164164096,512,1
        128166386803630075,hm,0,Read,3164164096,512,1
        """,
        "0,3164,40960,w,0.363\n1,3164,512,R,0.863\n0,3164,512,r,2.363",
        "0,W,31,40960,1577808000363000\n1,R,31,512,1577808000863000\n0,R,31,512,1577808002363000"
      })
  void wellKnownBlockTracesNeedNoOptions(String text) throws IOException {
    assertThat(read(text))
        .map(request -> request.replaceFirst("^157780800", ""))
        .map(request -> request.replaceFirst("^0", ""))
        .containsExactly("363ms write 0 40960B", "863ms read 1 512B", "2363ms read 0 512B");
    assertThat(notes).singleElement().asString().contains("a guess", "--columns time=");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "when disk where n kind\n"})
  void optionsExplainAnyOtherFile(String header) throws IOException {
    columns = Columns.parse("time=1,key=2+3,size=4,op=5");
    unit = Unit.MICROS;
    operations = Operations.USUAL.with(List.of("1"), List.of("0"), List.of("Flush"));
    assertThat(
            read(
                header
                    + "500000 1 23 10 1\n 600000 0 0 0 flush\n1250000  12 3 2048 0\n3e6 1 23 0 0"))
        .isEqualTo(REQUESTS);
    assertThat(notes).last().asString().contains("--skip-ops`: 1");
    assertThat(notes.contains("What comes before line 2 was taken for a title."))
        .isEqualTo(!header.isEmpty());
  }

  @Test
  void columnsMayBeGivenByName() throws IOException {
    columns = Columns.parse("key=URL");
    assertThat(read("time,id,url,op\n0.5,1,a,get\n1.5,2,a,put"))
        .containsExactly("500ms read 0 0B", "1500ms write 0 0B");
    columns = Columns.parse("key=nothing");
    assertThatThrownBy(() -> read(CLEAN)).hasMessageContaining("has no column 'nothing'");
  }

  @Test
  void aGuessThatFailsIsCalledAGuess() {
    assertThatThrownBy(() -> read("1,2,3,4,5,2048,7"))
        .hasMessageContainingAll("'2048'", "was a guess", "Twitter", "--columns");
  }

  @Test
  void aUnitInDoubtIsNotedAndOneThatIsStatedIsNot() throws IOException {
    String rows = "\n500,a,read\n1250,a,write";
    assertThat(read("time,key,op" + rows)).last().isEqualTo("1250000ms write 0 0B");
    assertThat(notes).singleElement().asString().contains("in doubt", "750 s", "0.75 s");
    notes.clear();
    assertThat(read("Time (ms),key,op" + rows)).last().isEqualTo("1250ms write 0 0B");
    unit = Unit.MILLIS;
    assertThat(read("time,key,op" + rows)).last().isEqualTo("1250ms write 0 0B");
    assertThat(notes).noneMatch(note -> note.contains("unit"));
  }

  @Test
  void aDateInMillisecondsIsTakenForOne() throws IOException {
    assertThat(read(HEADER + "1709294096123,a,read")).containsExactly("1709294096123ms read 0 0B");
    assertThat(notes).singleElement().asString().contains("a guess", "milliseconds");
  }

  @Test
  void aKeyThatOnlyLooksDifferentToAMachineIsTheSameKey() throws IOException {
    assertThat(read(HEADER + "0.5,é 1,read\n1,é\u00a01,read\n2,e\u0301 \u200b1,read"))
        .allMatch(request -> request.contains(" read 0 "));
    assertThat(notes).singleElement().asString().contains("no-break", ": 2, the first at line 3");
  }

  @Test
  void aStrayLegacyByteChangesNoOtherCharacter() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    bytes.writeBytes("time,key,op,note\n0.5,é’,read,\n1,é’,read,".getBytes(UTF_8));
    bytes.writeBytes("–\n2,é’,read,".getBytes("windows-1252"));
    assertThat(read(bytes.toByteArray())).hasSize(3).allMatch(it -> it.contains(" read 0 "));
    assertThat(notes).singleElement().asString().contains("Windows-1252", "line 3");
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        arguments("", ": holds no requests"),
        arguments(HEADER, ": holds no requests"),
        arguments("a,b,c\n1,2,3\n", ":1: found neither a header"),
        arguments("0.5,a,read,10\n", ":1: a request comes before any header"),
        arguments("title\ntime,key,what\n", ":2: the header has no column 'op'"),
        arguments("time,key,op,key\n", ":1: the header has two columns named 'key'"),
        arguments(CLEAN + "4,a,wri", ":5: the operation is 'wri'"),
        arguments(CLEAN + "4,a", ":5: the row has 2 fields"),
        arguments(CLEAN + "4,5,a,read,1", ":5: the row has 5 fields"),
        arguments(CLEAN + "4,,read,1", ":5: the key is empty"),
        arguments(CLEAN + "4,\"a,read,1\n5,a,read,1\n", ":5: a quote is opened"),
        arguments(CLEAN + "4,a,read,-1", ":5: the size is '-1'"),
        arguments(CLEAN + "4,a,read,2.000", ":5: the size '2.000' is ambiguous"),
        arguments(CLEAN + "NaN,a,read,1", ":5: the time is 'NaN'"),
        arguments(CLEAN + "\u001b[2J,a,read,1", ":5: the time is '[2J'"),
        arguments(CLEAN + "1.9,a,read,1", ":5: the time '1.9' is over a second before"),
        arguments(
            CLEAN + "\"4,5\",a,read,1", ":5: the time '4,5' is a number with a decimal comma"),
        arguments(HEADER + "\"1,234\",a,read,1", ":2: the time '1,234' is ambiguous"),
        arguments(HEADER + "01/02/2024 10:00,a,read,1", ":2: the time is '01/02/2024 10:00'"),
        arguments(HEADER + "2024-02-30T10:00Z,a,read,1", ":2: the time '2024-02-30T10:00Z' is not"),
        arguments(HEADER + "17092940960,a,read,1", ":2: the time '17092940960' is too large"),
        arguments("time_ms;key;op\n800;a;get\n1.050;a;get", ":3: the time '1.050' is ambiguous"),
        arguments("ts,id,url,method\n", ":1: the key may be in the column 'id' or in 'url'"),
        arguments("0,k,1,1,1,fetch,0\n0,k,1,1,1,get,0\n", ":1: the operation is 'fetch'"),
        arguments(CLEAN + "x".repeat(200_000), ":5: the line is longer"),
        arguments(CLEAN + "\0\0", ":5: holds a zero byte"),
        arguments("PK\3\4", ": is a zip archive"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("faults")
  void aFaultIsReportedWithItsLineAndCause(String text, String message) {
    assertThatThrownBy(() -> read(text))
        .isInstanceOf(TraceException.class)
        .hasMessageStartingWith(folder.resolve("trace") + message);
  }
}
