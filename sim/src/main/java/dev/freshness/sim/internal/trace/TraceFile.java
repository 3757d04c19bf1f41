package dev.freshness.sim.internal.trace;

import java.io.FileInputStream;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/** A trace in a text file, whose format is told from the hints and from its content. */
public record TraceFile(Path path, Hints hints) implements Trace {
  private static final int MOST_TITLE_LINES = 50;
  private static final int MOST_REPEATS = 1_000_000;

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
      throw new TraceException(reading.place() + e.getMessage() + reading.guess());
    } catch (CharacterCodingException e) {
      throw new TraceException(reading.place() + "the UTF-16 or UTF-32 text from here is damaged");
    } catch (IOException e) {
      throw new TraceException(reading.place() + "cannot be read: " + e.getMessage());
    }
  }

  /** The state of one pass through the file. */
  private final class Reading {
    private final Listener listener;
    private final OptionalDouble rate = hints.rate();
    private final KeyNames keys = new KeyNames();
    private Clock clock = new Clock(null);
    private @Nullable Format format;
    private long line;
    private long requests;
    private long skippedRows;
    private boolean passedTitle;

    Reading(Listener listener) {
      this.listener = listener;
    }

    String place() {
      return path + (line == 0 ? "" : ":" + line) + ": ";
    }

    /** A row that seems faulty may only have been misunderstood. */
    String guess() {
      return format == null || format.guess().isEmpty() || line == 0
          ? ""
          : ". The format was a guess: %s. If that is wrong, give --columns"
              .formatted(format.guess());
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
      finish(lines);
    }

    private @Nullable Format detect(String text) {
      Format found = Formats.startingWith(text, hints);
      if (found == null && line > MOST_TITLE_LINES && !text.isBlank()) {
        throw unknownFormat();
      }
      if (found != null && found.hasTimes() == rate.isPresent()) {
        throw new TraceException(
            found.hasTimes()
                ? "the trace has its own times, so leave out --rate"
                : "no column has the times; give the requests a second with --rate");
      }
      passedTitle |= found == null && !text.isBlank() && !text.startsWith("#");
      if (found != null) {
        clock = new Clock(hints.unit() == null ? found.unit() : hints.unit());
      }
      return found;
    }

    private TraceException unknownFormat() {
      line = 1;
      return new TraceException(
          hints.columns() == null
              ? "found neither a header with time, key and op, nor a row in a known format; say"
                  + " where they are, as in --columns time=1,key=2,op=3"
              : "found no line that fits --columns; it needs time, key and op, as numbers from 1"
                  + " or as names in a header");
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
          || (text.startsWith("#") && fields.stream().noneMatch(hints.operations()::has))) {
        return;
      }
      Row row = layout.parse(fields, hints.operations());
      if (row != null) {
        if (passedTitle) {
          // Without a header there is no telling a title from a broken first request.
          listener.note("What comes before line %s was taken for a title.".formatted(line));
        }
        emit(row);
      }
      passedTitle = false;
    }

    private void emit(Row row) {
      if (row.repeats() > MOST_REPEATS) {
        throw new TraceException("the op_count is more than " + MOST_REPEATS);
      }
      if (row.kind() == Operations.Kind.SKIP) {
        skippedRows++;
        return;
      }
      long rowNanos = rate.isEmpty() ? clock.advanceTo(row.time()) : 0;
      long key = keys.numberOf(row.key(), line);
      for (int repeat = 0; repeat < row.repeats(); repeat++) {
        long nanos = rate.isEmpty() ? rowNanos : Math.round(requests * 1e9 / rate.getAsDouble());
        listener.request(nanos, key, row.kind() == Operations.Kind.WRITE, row.bytes());
        requests++;
      }
    }

    private void finish(Lines lines) {
      if (format == null && line > 1) {
        throw unknownFormat();
      }
      if (format == null || requests == 0) {
        line = 0;
        throw new TraceException("holds no requests");
      }
      if (!format.guess().isEmpty()) {
        listener.note("The format is a guess: " + format.guess() + ".");
      }
      if (rate.isEmpty()) {
        clock.finish(listener, requests);
      }
      keys.finish(listener);
      if (lines.firstLegacyLine() > 0) {
        listener.note(
            "Bytes that are not UTF-8 were read as Windows-1252, the first at line %s."
                .formatted(lines.firstLegacyLine()));
      }
      if (skippedRows > 0) {
        listener.note("Rows left out by `--skip-ops`: " + skippedRows + ".");
      }
    }
  }
}
