package dev.freshness.sim.internal.report;

import static java.util.stream.Collectors.joining;

import dev.freshness.sim.internal.replay.Result;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.util.List;
import java.util.Objects;

/** The results under the names that the JSON has. No cell holds a user's text, or needs quotes. */
public final class CsvReport {
  private CsvReport() {}

  public static String of(List<Result> results) {
    List<RecordComponent> fields = List.of(Result.class.getRecordComponents());
    StringBuilder csv = new StringBuilder();
    csv.append(fields.stream().map(RecordComponent::getName).collect(joining(",", "", "\n")));
    for (Result result : results) {
      csv.append(fields.stream().map(field -> cell(field, result)).collect(joining(",", "", "\n")));
    }
    return csv.toString();
  }

  private static String cell(RecordComponent field, Result result) {
    try {
      Object value = field.getAccessor().invoke(result);
      return value instanceof Double number
          ? BigDecimal.valueOf(number).stripTrailingZeros().toPlainString()
          : Objects.toString(value, "");
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }
}
