package dev.freshness.sim.internal.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.protocol.internal.Key;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * A trace in the plain, Twitter or Meta format, which is told from its content.
 *
 * @param rate requests a second, for a file without times
 */
public record TraceFile(Path path, OptionalDouble rate) implements Trace {
  private static final int MOST_TITLE_LINES = 50;
  private static final int MOST_REPEATS = 1_000_000;

  /** Logs that several servers wrote are often out of order by this much. */
  private static final long TOLERATED_DISORDER_NANOS = 1_000_000_000;

  @Override
  public void play(Listener listener) {
    if (!Files.exists(path) || Files.isDirectory(path)) {
      throw new TraceException(path + (Files.exists(path) ? ": is a folder" : ": no such file"));
    }
    Reading reading = new Reading(listener);
    try (FileInputStream in = new FileInputStream(path.toFile());
        Lines lines = new Lines(in)) {
      reading.readAll(lines, in);
    } catch (TraceException e) {
      throw new TraceException(reading.place() + e.getMessage());
    } catch (CharacterCodingException e) {
      throw new TraceException(reading.place() + "the UTF-16 or UTF-32 text from here is damaged");
    } catch (IOException e) {
      throw new TraceException(reading.place() + "cannot be read: " + e.getMessage());
    }
  }

  /** The state of one pass through the file. */
  private final class Reading {
    private final Listener listener;
    private final Times times = new Times();
    private @Nullable Format format;
    private long line;
    private long requests;
    private long latestNanos = Long.MIN_VALUE;
    private long lateRows;
    private boolean hasFractions;

    Reading(Listener listener) {
      this.listener = listener;
    }

    String place() {
      return path + (line == 0 ? "" : ":" + line) + ": ";
    }

    void readAll(Lines lines, FileInputStream in) throws IOException {
      // A pipe has no size.
      long size = Files.isRegularFile(path) ? Files.size(path) : 0;
      while (true) {
        line = lines.number() + 1;
        String text = lines.next();
        if (text == null) {
          break;
        }
        if (format == null) {
          format = detect(text);
        }
        if (format != null) {
          read(format, text, lines);
        }
        if (size > 0 && line % 16_384 == 0) {
          listener.progress((double) in.getChannel().position() / size);
        }
      }
      finish();
    }

    private @Nullable Format detect(String text) {
      Format found = Format.startingWith(text);
      if (found == null && line > MOST_TITLE_LINES && !text.isBlank()) {
        throw unknownFormat();
      }
      if (found != null && found.hasTimes() == rate.isPresent()) {
        throw new TraceException(
            found.hasTimes()
                ? "the trace has its own times, so leave out --rate"
                : "the header has no column 'op_time'; give the requests a second with --rate");
      }
      return found;
    }

    private TraceException unknownFormat() {
      line = 1;
      return new TraceException(
          "found neither a header with time, key and op, nor a row in Twitter's format");
    }

    private void read(Format layout, String firstLine, Lines lines) throws IOException {
      String text = firstLine;
      List<String> fields = layout.split(text);
      while (fields == null) {
        String more = lines.next();
        if (more == null || text.length() > Lines.LONGEST) {
          throw new TraceException("a quote is opened and never closed");
        }
        text += "\n" + more;
        fields = layout.split(text);
      }
      // A key may start with #, so a comment is such a line that has no operation.
      if (Fields.used(fields) == 0
          || (text.startsWith("#") && fields.stream().noneMatch(Row::isOperation))) {
        return;
      }
      Row row = layout.parse(fields);
      if (row != null) {
        emit(row);
      }
    }

    private void emit(Row row) {
      if (row.repeats() > MOST_REPEATS) {
        throw new TraceException("the op_count is more than " + MOST_REPEATS);
      }
      if (rate.isEmpty()) {
        advanceTo(row.time());
      }
      long key = Key.hash(row.key().getBytes(UTF_8));
      for (int repeat = 0; repeat < row.repeats(); repeat++) {
        long nanos = rate.isEmpty() ? latestNanos : Math.round(requests * 1e9 / rate.getAsDouble());
        listener.request(nanos, key, row.write(), row.bytes());
        requests++;
      }
    }

    private void advanceTo(String time) {
      long nanos = times.parse(time);
      hasFractions |= nanos % 1_000_000_000 != 0;
      if (nanos >= latestNanos) {
        latestNanos = nanos;
      } else if (latestNanos - nanos <= TOLERATED_DISORDER_NANOS) {
        lateRows++;
      } else {
        throw new TraceException(
            "the time %s is over a second before that of an earlier row; sort the rows by time"
                .formatted(TraceException.quote(time)));
      }
    }

    private void finish() {
      if (format == null && line > 1) {
        throw unknownFormat();
      }
      if (requests == 0) {
        line = 0;
        throw new TraceException("holds no requests");
      }
      if (lateRows > 0) {
        listener.note(
            "Rows up to a second out of order, each given the latest time before it: %s."
                .formatted(lateRows));
      }
      if (rate.isEmpty() && !hasFractions) {
        listener.note("The times are whole seconds, too coarse to judge a bound under 1s.");
      }
    }
  }
}
