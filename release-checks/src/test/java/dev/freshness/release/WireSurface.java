package dev.freshness.release;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import java.util.Collection;
import java.util.Locale;
import java.util.SortedSet;
import java.util.TreeSet;

/** States what other implementations may rely on in some .proto files, one fact a line. */
final class WireSurface {
  private final SortedSet<String> facts = new TreeSet<>();

  WireSurface(Collection<FileDescriptor> files) {
    for (FileDescriptor file : files) {
      file.getMessageTypes().forEach(this::describe);
      file.getEnumTypes().forEach(this::describe);
      file.getServices().stream()
          .flatMap(service -> service.getMethods().stream())
          .forEach(
              method ->
                  facts.add(
                      "%s takes %s%s and returns %s%s"
                          .formatted(
                              method.getFullName(),
                              method.isClientStreaming() ? "stream " : "",
                              method.getInputType().getFullName(),
                              method.isServerStreaming() ? "stream " : "",
                              method.getOutputType().getFullName())));
    }
  }

  SortedSet<String> facts() {
    return facts;
  }

  private void describe(Descriptor message) {
    facts.add(message.getFullName() + " is a message");
    for (FieldDescriptor field : message.getFields()) {
      facts.add(
          "%s = %d is %s %s"
              .formatted(field.getFullName(), field.getNumber(), label(field), type(field)));
    }
    message.getNestedTypes().forEach(this::describe);
    message.getEnumTypes().forEach(this::describe);
  }

  private void describe(EnumDescriptor type) {
    type.getValues()
        .forEach(
            value ->
                facts.add(type.getFullName() + "." + value.getName() + " = " + value.getNumber()));
  }

  private static String label(FieldDescriptor field) {
    OneofDescriptor oneof = field.getRealContainingOneof();
    if (oneof != null) {
      return "one of " + oneof.getName() + ":";
    }
    if (field.isRepeated()) {
      return "repeated";
    }
    return field.hasPresence() ? "optional" : "plain";
  }

  private static String type(FieldDescriptor field) {
    return switch (field.getType()) {
      case MESSAGE -> field.getMessageType().getFullName();
      case ENUM -> field.getEnumType().getFullName();
      default -> field.getType().name().toLowerCase(Locale.ROOT);
    };
  }
}
