#include "rpdevs/qss/equations/machine_code.hpp"

#if defined(__x86_64__) && !defined(_WIN32)

#include <bit>
#include <cmath>
#include <map>

#include <asmjit/x86.h>

#include "rpdevs/qss/equations/repeats.hpp"

namespace rpdevs {
namespace {

namespace x86 = asmjit::x86;

// Beyond this the code may outgrow every cache, and be no faster than the interpreter.
constexpr std::size_t most_compiled_steps = 4'000'000;
// Code for this many steps still fits the inner caches. In a longer program, blocks that repeat
// this often share their code.
constexpr std::size_t most_unshared_steps = 2000, least_repeats = 8;

// Its allocator has a lock of its own. It is never destroyed, as code may be released at exit.
asmjit::JitRuntime& code_memory() {
  static auto* const runtime = new asmjit::JitRuntime;
  return *runtime;
}

using LibraryFunction = double (*)(double);

LibraryFunction library_function(Operation operation) {
  // clang-format off
  switch (operation) {
    case Operation::exp: return std::exp;
    case Operation::expm1: return std::expm1;
    case Operation::log: return std::log;
    case Operation::sin: return std::sin;
    case Operation::cos: return std::cos;
    case Operation::tanh: return std::tanh;
    default: return nullptr;
  }
  // clang-format on
}

// Every value is stored. The latest also stay in registers, which are used in turn.
//
// Shared code is a subroutine. Each call takes from a table the block's first slot and its reads.
class Generator {
 public:
  Generator(asmjit::CodeHolder& code, Evaluation& evaluation, std::vector<double>& numbers,
            std::vector<Slot>& table)
      : out_(&code),
        evaluation_(evaluation),
        tape_(evaluation.tape),
        numbers_(numbers),
        table_(table) {
    held_.fill(no_slot);
  }

  void write(std::span<const Slot> steps) {
    const asmjit::Label body = out_.newLabel(), entry = out_.newLabel();
    out_.jmp(entry);
    out_.bind(body);
    if (steps.size() > most_unshared_steps) {
      write_with_sharing(Repeats(tape_, steps));
    } else {
      write_nodes(steps);
      out_.ret();
    }

    // It comes last, as only now the numbers and the table have their addresses.
    out_.bind(entry);
    for (const auto& saved : {values, pool, cursor, base}) out_.push(saved);
    out_.mov(values, evaluation_.values.data());
    out_.mov(pool, numbers_.data());
    out_.mov(cursor, table_.data());
    out_.call(body);  // which aligns the stack for further calls
    for (const auto& saved : {base, cursor, pool, values}) out_.pop(saved);
    out_.ret();
  }

 private:
  static constexpr x86::Gpq values = x86::rbx, pool = x86::rbp, cursor = x86::r14, base = x86::r15;
  static constexpr x86::Xmm scratch = x86::xmm15;

  void write_nodes(std::span<const Slot> steps) {
    for (const Slot slot : steps) write_node(slot, tape_.nodes[slot]);
  }

  void write_with_sharing(const Repeats& repeats) {
    std::vector<asmjit::Label> labels(repeats.counts.size());
    std::vector<const Repeats::Block*> examples;
    for (const Repeats::Block& block : repeats.blocks) {
      if (repeats.counts[block.shape] < least_repeats) {
        write_nodes(block.steps);
        continue;
      }
      if (!labels[block.shape].isValid()) {
        labels[block.shape] = out_.newLabel();
        examples.push_back(&block);
      }
      table_.push_back(block.steps.front());
      table_.insert(table_.end(), block.reads.begin(), block.reads.end());
      out_.call(labels[block.shape]);
      held_.fill(no_slot);
    }
    out_.ret();
    for (const Repeats::Block* example : examples)
      write_subroutine(labels[example->shape], *example);
  }

  void write_subroutine(const asmjit::Label& label, const Repeats::Block& block) {
    shared_ = &block;
    held_.fill(no_slot);
    out_.align(asmjit::AlignMode::kCode, 16);
    out_.bind(label);
    out_.push(x86::rax);  // aligns the stack
    out_.mov(x86::eax, table_entry(0));
    out_.lea(base, x86::ptr(values, x86::rax, 3));
    write_nodes(block.steps);
    out_.add(cursor, sizeof(Slot) * (1 + block.reads.size()));
    out_.pop(x86::rax);
    out_.ret();
  }

  static x86::Mem table_entry(std::ptrdiff_t index) {
    return x86::dword_ptr(cursor, static_cast<std::int32_t>(index * std::ptrdiff_t{sizeof(Slot)}));
  }

  // It is good for the next instruction only.
  x86::Mem stored(Slot slot) {
    const auto offset = [](Slot by) { return static_cast<std::int32_t>(sizeof(double) * by); };
    if (shared_ == nullptr) return x86::qword_ptr(values, offset(slot));
    if (shared_->contains(slot)) return x86::qword_ptr(base, offset(slot - shared_->steps.front()));
    out_.mov(x86::eax,
             table_entry(1 + std::ranges::find(shared_->reads, slot) - shared_->reads.begin()));
    return x86::qword_ptr(values, x86::rax, 3);
  }

  x86::Mem number(double value) {
    const auto [entry, is_new] =
        pooled_.emplace(std::bit_cast<std::uint64_t>(value), numbers_.size());
    if (is_new) numbers_.push_back(value);
    return x86::qword_ptr(pool, static_cast<std::int32_t>(sizeof(double) * entry->second));
  }

  asmjit::Operand operand(Slot slot) {
    const auto found = static_cast<std::uint32_t>(std::ranges::find(held_, slot) - held_.begin());
    return found < held_.size() ? asmjit::Operand(x86::xmm(found)) : stored(slot);
  }

  void load(const x86::Xmm& into, Slot slot) {
    const asmjit::Operand from = operand(slot);
    out_.emit(from.isReg() ? x86::Inst::kIdMovaps : x86::Inst::kIdMovsd, into, from);
  }

  void write_sum(const x86::Xmm& result, const Tape::Node& node) {
    const auto row = tape_.row(node);
    load(result, row[0].slot);
    if (row[0].weight != 1) out_.mulsd(result, number(row[0].weight));
    for (const auto& [slot, weight] : row.subspan(1)) {
      if (std::abs(weight) == 1) {
        out_.emit(weight > 0 ? x86::Inst::kIdAddsd : x86::Inst::kIdSubsd, result, operand(slot));
      } else {
        load(scratch, slot);
        out_.mulsd(scratch, number(weight));
        out_.addsd(result, scratch);
      }
    }
    if (node.number != 0) out_.addsd(result, number(node.number));
  }

  void write_select(const x86::Xmm& result, const Tape::Node& node) {
    const asmjit::Label done = out_.newLabel();
    load(result, node.b);
    out_.xorps(scratch, scratch);
    out_.emit(x86::Inst::kIdUcomisd, scratch, operand(node.a));
    out_.jp(done);
    out_.jne(done);
    load(result, node.c);
    out_.bind(done);
  }

  void write_less(const x86::Xmm& result, const Tape::Node& node) {
    load(result, node.a);
    out_.emit(x86::Inst::kIdCmpsd, result, operand(node.b), asmjit::Imm(x86::CmpImm::kLT));
    out_.movsd(scratch, number(1));
    out_.andpd(result, scratch);
  }

  // Returns false if the node needs a call.
  bool write_arithmetic(const x86::Xmm& result, const Tape::Node& node) {
    const auto binary = [&](x86::Inst::Id instruction, Slot first, Slot second) {
      load(result, first);
      out_.emit(instruction, result, operand(second));
      return true;
    };
    if (node.kind == Tape::Kind::sum) return write_sum(result, node), true;
    if (node.kind != Tape::Kind::function) return false;
    // clang-format off
    switch (node.operation) {
      case Operation::add: return binary(x86::Inst::kIdAddsd, node.a, node.b);
      case Operation::subtract: return binary(x86::Inst::kIdSubsd, node.a, node.b);
      case Operation::multiply: return binary(x86::Inst::kIdMulsd, node.a, node.b);
      case Operation::divide: return binary(x86::Inst::kIdDivsd, node.a, node.b);
      case Operation::sqrt: return binary(x86::Inst::kIdSqrtsd, node.a, node.a);
      // On a tie or a NaN these give their second operand, as std::max gives its first.
      case Operation::max: return binary(x86::Inst::kIdMaxsd, node.b, node.a);
      case Operation::min: return binary(x86::Inst::kIdMinsd, node.b, node.a);
      case Operation::negate: return load(result, node.a), out_.mulsd(result, number(-1)), true;
      case Operation::less: return write_less(result, node), true;
      case Operation::select: return write_select(result, node), true;
      default: return false;
    }
    // clang-format on
  }

  template <class Function>
  void call(Function* function) {
    out_.mov(x86::rax, reinterpret_cast<std::uintptr_t>(function));
    out_.call(x86::rax);
    held_.fill(no_slot);
  }

  void write_node(Slot slot, const Tape::Node& node) {
    held_[next_] = no_slot;
    if (!write_arithmetic(x86::xmm(next_), node)) {
      const bool is_function = node.kind == Tape::Kind::function;
      const LibraryFunction function = is_function ? library_function(node.operation) : nullptr;
      if (function == nullptr) {
        out_.mov(x86::rdi, &evaluation_);
        out_.mov(x86::esi, shared_ != nullptr ? slot - shared_->steps.front() : slot);
        if (shared_ != nullptr) out_.add(x86::esi, table_entry(0));
        return call(+[](Evaluation* evaluation, Slot at) noexcept { evaluation->compute(at); });
      }
      load(x86::xmm0, node.a);
      call(function);
      next_ = 0;
    }
    out_.movsd(stored(slot), x86::xmm(next_));
    held_[next_] = slot;
    next_ = (next_ + 1) % registers;
  }

  static constexpr std::uint32_t registers = 15;
  x86::Assembler out_;
  Evaluation& evaluation_;
  const Tape& tape_;
  std::vector<double>& numbers_;
  std::vector<Slot>& table_;
  const Repeats::Block* shared_ = nullptr;  // whose subroutine is being written
  std::map<std::uint64_t, std::size_t> pooled_;
  std::array<Slot, registers> held_{};
  std::uint32_t next_ = 0;
};

}  // namespace

MachineCode::MachineCode(Evaluation& evaluation, std::span<const Slot> steps) {
  if (steps.size() > most_compiled_steps) return;
  struct Errors : asmjit::ErrorHandler {
    bool any = false;
    void handleError(asmjit::Error, const char*, asmjit::BaseEmitter*) override { any = true; }
  } errors;
  asmjit::CodeHolder code;
  code.init(code_memory().environment());
  code.setErrorHandler(&errors);
  Generator(code, evaluation, numbers_, table_).write(steps);
  if (errors.any || code_memory().add(&function_, &code) != asmjit::kErrorOk) function_ = nullptr;
}

MachineCode::~MachineCode() {
  if (function_ != nullptr) code_memory().release(function_);
}

}  // namespace rpdevs

#else

rpdevs::MachineCode::MachineCode(Evaluation& /*evaluation*/, std::span<const Slot> /*steps*/) {}
rpdevs::MachineCode::~MachineCode() = default;

#endif
