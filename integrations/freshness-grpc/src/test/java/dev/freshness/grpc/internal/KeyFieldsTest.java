package dev.freshness.grpc.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.google.protobuf.Api;
import com.google.protobuf.FieldMask;
import com.google.protobuf.Message;
import com.google.protobuf.SourceContext;
import com.google.protobuf.UInt32Value;
import com.google.protobuf.Value;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Rule.Binding;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KeyFieldsTest {
  private static List<List<String>> keys(Message request, String... fields) {
    List<Dependency> found =
        KeyFields.dependencies(List.of(new Binding("k", List.of(fields))), () -> request);
    return found == null ? null : found.stream().map(Dependency::key).toList();
  }

  @Test
  void aKeyMayBeNestedCompositeOrAWholeTable() {
    Api api =
        Api.newBuilder()
            .setName("n")
            .setSourceContext(SourceContext.newBuilder().setFileName("f"))
            .build();
    assertThat(keys(api, "source_context.file_name", "name")).containsExactly(List.of("f", "n"));
    assertThat(keys(api)).containsExactly(List.of());
  }

  @Test
  void aRepeatedFieldNamesAKeyForEachValue() {
    assertThat(keys(FieldMask.newBuilder().addPaths("a").addPaths("b").build(), "paths"))
        .containsExactly(List.of("a"), List.of("b"));
  }

  @Test
  void anUnsignedFieldIsNeverNegative() {
    assertThat(keys(UInt32Value.of(-1), "value")).containsExactly(List.of("4294967295"));
  }

  @Test
  void aRequestThatLeavesItsKeyUnsetIsNotCached() {
    assertThat(keys(Value.newBuilder().setBoolValue(true).build(), "string_value")).isNull();
    assertThat(keys(Api.getDefaultInstance(), "source_context.file_name")).isNull();
    assertThat(keys(FieldMask.getDefaultInstance(), "paths")).isNull();
  }

  @ParameterizedTest
  @CsvSource({
    "nmae, has no field nmae",
    "syntax, is not an integer or a string",
    "methods.name, is not a single message"
  })
  void aFieldThatCannotHoldAKeyIsNamed(String path, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> keys(Api.getDefaultInstance(), path))
        .withMessageContaining(message);
  }
}
