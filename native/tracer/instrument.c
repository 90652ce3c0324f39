/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Puts a check before every load and store. Only an access that leaves its set's newest line calls the filter. */
#include "tracer.h"

#include "pub_tool_machine.h"

static IRExpr* constant(ULong value) { return IRExpr_Const(IRConst_U64(value)); }

static IRExpr* assign(IRSB* out, IRType type, IRExpr* value) {
  IRTemp temporary = newIRTemp(out->tyenv, type);
  addStmtToIRSB(out, IRStmt_WrTmp(temporary, value));
  return IRExpr_RdTmp(temporary);
}

static IRExpr* compute(IRSB* out, IROp op, IRExpr* left, ULong right) {
  return assign(out, Ity_I64, IRExpr_Binop(op, left, op == Iop_Shr64 ? IRExpr_Const(IRConst_U8(right)) : constant(right)));
}

static IRExpr* load(IRSB* out, IRExpr* address) { return assign(out, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, address)); }

static void check_access(IRSB* out, IRExpr* address, Int size, Bool write, IRExpr* guard, Addr pc) {
  IRExpr* must_call = guard;
  IRExpr* offset = NULL;
  /* Conditional and wide accesses are rare, and always call. */
  if (!guard && size <= 1 << LINE_SHIFT) {
    offset = compute(out, Iop_And64, compute(out, Iop_Shr64, address, LINE_SHIFT - 3), (filter_sets - 1) * sizeof(UWord));
    IRExpr* newest = load(out, compute(out, Iop_Add64, offset, (Addr)(write ? fast_write : fast_read)));
    /* The set is the first byte's and the line the last byte's, so an access across two lines never matches. */
    IRExpr* line = compute(out, Iop_Shr64, compute(out, Iop_Add64, address, size - 1), LINE_SHIFT);
    must_call = assign(out, Ity_I1, IRExpr_Binop(Iop_CmpNE64, newest, line));
  }
  IRDirty* call = unsafeIRDirty_0_N(0, write ? "filter_write" : "filter_read",
                                    VG_(fnptr_to_fnentry)(write ? filter_write : filter_read),
                                    mkIRExprVec_3(address, constant(size), constant(pc)));
  if (must_call) call->guard = must_call;
  addStmtToIRSB(out, IRStmt_Dirty(call));
  if (write && offset) {
    addStmtToIRSB(out, IRStmt_Store(Iend_LE, compute(out, Iop_Add64, offset, (Addr)fast_write_pc), constant(pc)));
  }
}

static Int size_of(const IRSB* out, const IRExpr* value) { return sizeofIRType(typeOfIRExpr(out->tyenv, value)); }

static void check_statement(IRSB* out, const IRStmt* statement, Addr pc) {
  switch (statement->tag) {
    case Ist_WrTmp: {
      const IRExpr* value = statement->Ist.WrTmp.data;
      if (value->tag == Iex_Load) check_access(out, value->Iex.Load.addr, sizeofIRType(value->Iex.Load.ty), False, NULL, pc);
      break;
    }
    case Ist_Store:
      check_access(out, statement->Ist.Store.addr, size_of(out, statement->Ist.Store.data), True, NULL, pc);
      break;
    case Ist_StoreG: {
      const IRStoreG* store = statement->Ist.StoreG.details;
      check_access(out, store->addr, size_of(out, store->data), True, store->guard, pc);
      break;
    }
    case Ist_LoadG: {
      const IRLoadG* guarded = statement->Ist.LoadG.details;
      IRType widened, loaded;
      typeOfIRLoadGOp(guarded->cvt, &widened, &loaded);
      check_access(out, guarded->addr, sizeofIRType(loaded), False, guarded->guard, pc);
      break;
    }
    case Ist_CAS: {
      const IRCAS* swap = statement->Ist.CAS.details;
      check_access(out, swap->addr, size_of(out, swap->dataLo) * (swap->dataHi ? 2 : 1), True, NULL, pc);
      break;
    }
    case Ist_Dirty: {
      const IRDirty* call = statement->Ist.Dirty.details;
      if (call->mFx != Ifx_None) check_access(out, call->mAddr, call->mSize, call->mFx != Ifx_Read, call->guard, pc);
      break;
    }
    default:
      break;
  }
}

static void count_instructions(IRSB* out, UInt* pending) {
  if (*pending == 0) return;
  IRExpr* counter = constant((Addr)&instructions);
  addStmtToIRSB(out, IRStmt_Store(Iend_LE, counter, compute(out, Iop_Add64, load(out, counter), *pending)));
  *pending = 0;
}

IRSB* instrument(VgCallbackClosure* closure, IRSB* in, const VexGuestLayout* layout, const VexGuestExtents* extents,
                 const VexArchInfo* arch, IRType guest_word, IRType host_word) {
  IRSB* out = deepCopyIRSBExceptStmts(in);
  Addr pc = 0;
  UInt pending = 0;
  for (Int index = 0; index < in->stmts_used; index++) {
    IRStmt* statement = in->stmts[index];
    if (statement->tag == Ist_IMark) {
      pc = statement->Ist.IMark.addr;
      pending++;
    } else if (statement->tag == Ist_Exit) {
      count_instructions(out, &pending);
    } else if (pc != 0) { /* What precedes the first instruction is Valgrind's own. */
      check_statement(out, statement, pc);
    }
    addStmtToIRSB(out, statement);
  }
  count_instructions(out, &pending);
  return out;
}
