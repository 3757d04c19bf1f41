package dev.freshness.sidecar.internal.config;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.Descriptors.MethodDescriptor;
import com.google.protobuf.Descriptors.ServiceDescriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.grpc.internal.KeyFields;
import dev.freshness.grpc.internal.MethodTable;
import dev.freshness.response.internal.Rule;
import dev.freshness.response.internal.Ttl;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Reads {@code routes}, {@code deny} and {@code descriptors} for a gRPC upstream. */
final class GrpcRoutesSection {
  private static final String HOW =
      "make one with: protoc --include_imports --descriptor_set_out=FILE *.proto";

  private GrpcRoutesSection() {}

  static Routes.Grpc read(Section top, boolean hasBroker) {
    if (top.optional("preserve-host").isPresent()) {
      throw top.required("preserve-host").mistake("applies only to an http:// upstream");
    }
    Map<String, MethodDescriptor> schemas =
        top.optional("descriptors").map(GrpcRoutesSection::schemas).orElse(Map.of());
    MethodTable<Rule> methods = new MethodTable<>();
    for (Value denied : top.optional("deny").map(Value::list).orElse(List.of())) {
      methods.deny(denied.as(GrpcRoutesSection::pattern));
    }
    IdentityHashMap<Rule, Section> keyed = new IdentityHashMap<>();
    for (Value route : top.required("routes").list()) {
      Section section = RuleSection.open(route, "side-effect-free-only");
      Rule rule = RuleSection.read(section, hasBroker, KeyFields::checkedPath);
      if (rule.ttl() != null && rule.ttl().kind() == Ttl.Kind.ORIGIN && rule.ttl().factor() > 0) {
        throw section.required("ttl").mistake("heuristic applies only to an http:// upstream");
      }
      boolean onlySafe = section.optional("side-effect-free-only").map(Value::bool).orElse(false);
      boolean hasFields = rule.bindings().stream().anyMatch(binding -> !binding.key().isEmpty());
      if ((onlySafe || hasFields) && schemas.isEmpty()) {
        throw section
            .required(onlySafe ? "side-effect-free-only" : "keyspaces")
            .mistake("needs descriptors: FILE at the top level; " + HOW);
      }
      String pattern = section.required("prefix").as(GrpcRoutesSection::pattern);
      try {
        methods.add(pattern, onlySafe, rule);
      } catch (IllegalArgumentException e) {
        throw section.required("prefix").mistake("an earlier route takes the same methods");
      }
      if (hasFields) {
        keyed.put(rule, section);
      }
    }
    keyed.forEach((rule, section) -> checkFields(rule, section, methods, schemas));
    return new Routes.Grpc(methods, schemas);
  }

  /** A method's path is {@code /package.Service/Method}, so a service alone is a prefix too. */
  private static String pattern(String prefix) {
    String path = prefix.strip().replaceAll("^/|/$", "");
    if (!path.matches("|[\\w.*]*[\\w*](/[\\w*]+)?")) {
      throw new IllegalArgumentException(
          "expected a service or a method, such as /shop.Products, /shop.Products/Get or /*/Get*");
    }
    if (path.isEmpty()) {
      return "*";
    }
    return path.contains("/") ? path : path + "/*";
  }

  @SuppressWarnings("ReferenceEquality") // Two routes may have equal rules.
  private static void checkFields(
      Rule rule, Section route, MethodTable<Rule> methods, Map<String, MethodDescriptor> schemas) {
    List<MethodDescriptor> taken =
        schemas.entrySet().stream()
            .filter(e -> methods.find(e.getKey(), MethodTable.isSafe(e.getValue())) == rule)
            .map(Map.Entry::getValue)
            .filter(method -> !method.isClientStreaming() && !method.isServerStreaming())
            .toList();
    if (taken.isEmpty()) {
      throw route.required("prefix").mistake("takes no unary method of the descriptor set");
    }
    for (MethodDescriptor method : taken) {
      try {
        rule.bindings().forEach(binding -> KeyFields.check(binding, method.getInputType()));
      } catch (IllegalArgumentException e) {
        throw route.required("keyspaces").mistake(method.getName() + ": " + e.getMessage());
      }
    }
  }

  private static Map<String, MethodDescriptor> schemas(Value value) {
    Map<String, MethodDescriptor> methods = new HashMap<>();
    Map<String, FileDescriptor> built = new HashMap<>();
    try (InputStream in = Files.newInputStream(value.path())) {
      // protoc and buf both list a file after those that it imports.
      for (FileDescriptorProto proto : FileDescriptorSet.parseFrom(in).getFileList()) {
        FileDescriptor[] imports =
            proto.getDependencyList().stream()
                .map(built::get)
                .filter(Objects::nonNull)
                .toArray(FileDescriptor[]::new);
        FileDescriptor file = FileDescriptor.buildFrom(proto, imports, true);
        built.put(proto.getName(), file);
        for (ServiceDescriptor service : file.getServices()) {
          service
              .getMethods()
              .forEach(
                  method -> methods.put(service.getFullName() + "/" + method.getName(), method));
        }
      }
    } catch (NoSuchFileException e) {
      throw value.mistake(value.path() + ": no such file; " + HOW);
    } catch (InvalidProtocolBufferException | DescriptorValidationException e) {
      throw value.mistake(value.path() + " is not a descriptor set; " + HOW);
    } catch (IOException e) {
      throw value.mistake(value.path() + " cannot be read: " + e.getMessage());
    }
    if (methods.isEmpty()) {
      throw value.mistake(value.path() + " describes no service; " + HOW);
    }
    return Map.copyOf(methods);
  }
}
